"""The Python API: loads a spec, verifies it, and gives its models and results."""
