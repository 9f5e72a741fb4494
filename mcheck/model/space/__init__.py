"""The space of a scenario's parameters: its axes, and sets and maps of its points."""
