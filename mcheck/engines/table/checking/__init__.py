"""Questions answered on a table: linear and branching properties, measures and vacuity."""
