"""Optimisation algorithms over vectors. They know nothing of the simulator."""
