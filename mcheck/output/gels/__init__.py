"""Masks for a gel, pictures and films of its waves, and the reports of its simulation."""
