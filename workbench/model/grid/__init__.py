"""The geometry of a field's cells, and a deck's edits of what follows from it."""
