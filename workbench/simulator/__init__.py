"""Two-phase incompressible flow on a list of cells and connections."""
