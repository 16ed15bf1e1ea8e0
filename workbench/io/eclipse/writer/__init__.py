"""A case as an Eclipse deck."""
