"""Good portfolios without a proof, where the exact search is out of reach."""
