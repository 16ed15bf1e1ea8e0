"""Assignments, the plans that students hand in, and their marks."""
