"""Step 3: formulas as written, to formulas about a circuit."""
