"""What an engine must do, the limits that it works within, and the engines themselves."""
