"""The state that the panels share, and the background work on it."""
