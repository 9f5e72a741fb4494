"""Delays, rates, slacks and latencies, from an engine that measures them or else from its claims."""
