"""A circuit, its drivers and a property as processes that react to timed items, one tick at a time."""
