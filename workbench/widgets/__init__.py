"""The panels of the app, over one observable session."""
