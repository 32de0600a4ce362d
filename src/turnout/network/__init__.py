"""The network (`graph`), how each kind of input becomes one (`sources`), and measures of its shape."""
