"""What a deck changes in the pore volumes and connections that follow from its grid and rock."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GridEdits:
    """No edits at all, by default."""
