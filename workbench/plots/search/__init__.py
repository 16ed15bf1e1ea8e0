"""Figures of the algorithms at work."""
