"""Stepping and truth with an element for each tick: the oracle for the sparse code in `mcheck.traces`."""
