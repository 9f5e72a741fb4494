"""Verdicts, delays and windows, each as a few searches for a run."""
