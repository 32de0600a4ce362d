"""Exact structure functions, as binary decision diagrams or arithmetic circuits, and the ways to build them.

`diagram` and `circuit` are the data structures, and `structure` says which of them each service needs. `compile`
alone chooses among the three constructions: `boolean` operations on a route graph, a `sweep` over the links, or in a
large mesh one of the `circuits` for each source. Other packages see either form as a `function`.

A function that outgrows its limit is marked `too_wide`, and left to `turnout.estimation`.
"""
