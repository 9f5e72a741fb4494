"""Steps the circuit as it is written, and records what happens in it. No engine shares this code."""
