"""The work of a session, kept through restarts and saved as one file."""
