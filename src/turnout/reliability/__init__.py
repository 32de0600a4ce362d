"""Decision diagrams, and what is computed from them."""
