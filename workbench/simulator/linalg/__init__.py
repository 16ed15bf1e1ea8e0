"""Solvers for the symmetric, diagonally dominant matrix of the pressure equation."""
