"""The exact search: Pareto sets of independent blocks, combined by dynamic programming."""
