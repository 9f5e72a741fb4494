"""The answers of a `find` or a `measure` over its parameters, as cells, rows and plots."""
