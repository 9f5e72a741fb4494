"""Checks that a trace bears out what an engine said of it."""
