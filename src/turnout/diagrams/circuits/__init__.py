"""Arithmetic circuits for all targets of a source, in meshes that are too wide for a sweep."""
