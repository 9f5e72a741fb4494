"""Graphs as flat arrays, and searches over them that know no models and no formulas."""
