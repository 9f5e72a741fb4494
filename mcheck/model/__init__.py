"""What a spec means: machines and networks, the flat circuit made of them, drivers and scenarios."""
