"""Correcting a search with a few runs of OPM Flow."""
