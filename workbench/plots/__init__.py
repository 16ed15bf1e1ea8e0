"""Plotly figures of datasets, usable without widgets."""
