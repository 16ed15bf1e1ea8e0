"""The GRID and EDIT sections of a deck, by the rules of OPM Flow."""
