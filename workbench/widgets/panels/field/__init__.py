"""The Field panel."""
