"""Simulations and optimisation runs, from a case to a dataset."""
