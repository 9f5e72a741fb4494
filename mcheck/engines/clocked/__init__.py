"""The clocked engine: it works out the times of one beat once, and leaves the data to a SAT solver."""
