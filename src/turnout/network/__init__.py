"""The network that every kind of input becomes: nodes in stations, and links between them."""
