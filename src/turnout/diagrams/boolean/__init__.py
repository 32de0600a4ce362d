"""Diagrams by Boolean operations on a route graph, and the order of their variables."""
