"""Makes a trace from an engine's schedule, or from a user's pulses."""
