"""Step 2: definitions to machines and networks."""
