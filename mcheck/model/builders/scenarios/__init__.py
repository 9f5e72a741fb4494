"""Step 4: `scenario` blocks to their parameters, drivers and questions."""
