"""Rewritings of an instance, made before an engine searches it. `contract` says what a pass must give."""
