"""Rewritings of an instance, made before an engine searches it."""
