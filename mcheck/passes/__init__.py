"""Rewritings of an instance, made before an engine searches it. `reduction` says what a pass must give."""
