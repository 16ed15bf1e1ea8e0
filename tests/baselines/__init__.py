"""Numbers that a change of structure must leave as they are."""
