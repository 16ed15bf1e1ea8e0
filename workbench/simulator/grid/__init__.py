"""A field as the numbered cells and faces of the two-point flux approximation (TPFA)."""
