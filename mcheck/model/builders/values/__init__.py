"""Step 1: expressions to numbers, quantities, ranges and ticks."""
