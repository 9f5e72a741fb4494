"""The search for an accepted run of the processes, and the way from a symbolic path to whole ticks."""
