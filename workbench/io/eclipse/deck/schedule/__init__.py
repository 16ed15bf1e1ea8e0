"""The SCHEDULE section, as the dated events of wells and of the field."""
