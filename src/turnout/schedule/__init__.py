"""Schedule risk: whether an operation fits in its window, and which event matters most (Karanta 2016)."""
