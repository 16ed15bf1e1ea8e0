"""Figures of the field, its wells and its flood."""
