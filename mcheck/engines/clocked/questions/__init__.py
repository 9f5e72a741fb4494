"""From claims and measures to queries of that logic, and from its solutions to runs."""
