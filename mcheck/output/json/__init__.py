"""Reports and traces as JSON."""
