"""Replays a run once more, so that each thing that happens in it knows its cause."""
