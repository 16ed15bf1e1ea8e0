"""Figures for paper and slides, drawn by Matplotlib at their final size and without a browser."""
