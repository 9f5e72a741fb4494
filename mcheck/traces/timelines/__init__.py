"""Endless sequences of truth values, and the temporal operators on them."""
