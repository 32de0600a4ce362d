"""Diagrams by frontier-based search: one sweep over the links, with the states of its boundary."""
