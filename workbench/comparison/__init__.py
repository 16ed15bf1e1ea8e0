"""Studies, which are many optimisation runs side by side, and their statistics."""
