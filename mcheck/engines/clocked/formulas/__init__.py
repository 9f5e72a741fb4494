"""Formulas as logic: their truth at a time that is known only by the event that it follows."""
