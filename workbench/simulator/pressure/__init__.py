"""The pressure equation: its assembly, its solution, and the fluxes that follow."""
