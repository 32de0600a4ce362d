"""Which actions to take."""
