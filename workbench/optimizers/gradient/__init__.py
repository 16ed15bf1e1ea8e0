"""Gradient search: the ascent that `auto` and `gradient` share, and the latter algorithm."""
