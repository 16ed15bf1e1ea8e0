"""What a deck adds to a field: PVT, saturation functions by cell, equilibrium and aquifers."""
