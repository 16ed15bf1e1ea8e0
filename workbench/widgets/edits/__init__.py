"""Edits of a case that the panels offer."""
