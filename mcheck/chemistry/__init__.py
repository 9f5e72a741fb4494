"""Simulates the Belousov–Zhabotinsky reaction on a drawing, to hold a model against it."""
