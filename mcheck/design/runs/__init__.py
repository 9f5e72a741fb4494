"""Single runs of a scenario, whose times are followed as sums of its delays."""
