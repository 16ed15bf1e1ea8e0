"""Loading a field from a user's files or arrays."""
