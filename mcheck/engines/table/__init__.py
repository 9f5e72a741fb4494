"""The engine that enumerates every tick of every timer into a transition table."""
