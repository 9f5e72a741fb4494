"""What to tell a person about a trace: why it fails, which events to show, and how to get it again."""
