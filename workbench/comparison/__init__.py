"""Studies: many optimisation runs, their statistics, and the published table."""
