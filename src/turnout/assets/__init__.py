"""What can fail, how often, and what can be done about it."""
