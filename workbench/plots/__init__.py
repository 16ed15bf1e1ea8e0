"""Plotly figures of datasets, usable without widgets.

"The paper" is the published study that `docs/methods/algorithms.md` cites.
"""
