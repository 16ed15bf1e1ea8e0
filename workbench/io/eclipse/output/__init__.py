"""A simulator's output files: EGRID, INIT and the summary."""
