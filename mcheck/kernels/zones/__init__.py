"""The search of the timed engine, as one kernel. `search.py` has its loop, and leads to the rest."""
