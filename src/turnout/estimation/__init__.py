"""Estimates for what is too wide to compile: its likeliest cuts as diagrams, and a simulation of the rest.

`functions` says whether each wide leg or run works in many `states` at once, by `reach` and `capacity`. `known_cuts`
finds minimal cuts with that, and `cut_diagrams` compiles them. `residual` simulates what they miss, in `waves` and with
`intervals`, and `residual_bound` bounds it where it is too rare for that. `removable` bounds the part that
each component can remove. `simulate` puts these together. `flow_levels` gives the curve of a flow.
"""
