"""A plan written into the deck that its case was read from, of which only the schedule changes."""
