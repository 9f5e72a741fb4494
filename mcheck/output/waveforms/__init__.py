"""Runs as Value Change Dumps."""
