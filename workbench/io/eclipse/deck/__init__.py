"""A whole deck as a case: its fluids, initial state, aquifers, wells and schedule."""
