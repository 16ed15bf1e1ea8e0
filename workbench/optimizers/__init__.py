"""Search algorithms. They see vectors, bounds and scores only."""
