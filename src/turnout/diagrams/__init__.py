"""Exact structure functions, as binary decision diagrams or arithmetic circuits, and the ways to build them.

`diagram` and `circuit` are the data structures, and `structure` says which of them each service needs. `compile`
chooses for each leg and run one of three constructions: `boolean` operations on its route graph, a `sweep` over the
links, or in a large mesh one of the `circuits` for each source.

A function that outgrows its limit is marked `too_wide`, and left to `turnout.estimation`.
"""
