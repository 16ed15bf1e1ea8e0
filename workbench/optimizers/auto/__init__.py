"""The default algorithm, which uses what only our own simulator can tell."""
