"""The case's further settings, as tables of entries from which the panels make their sections."""
