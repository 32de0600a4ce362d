"""Pelo's hierarchical method: each station's Pareto set, and their combination."""
