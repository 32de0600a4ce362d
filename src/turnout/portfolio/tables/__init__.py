"""The search's results as tables, in the user's units."""
