"""Makes a long chain of parts that only pass waves on into a few machines with one long delay."""
