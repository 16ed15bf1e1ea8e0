"""The shape of the cells. Arrays over cells are indexed [k, j, i]; z is depth."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.validation import Range, is_sequence, show
from workbench.model.variables import Variables

_CELL_SIZE = Range(1e-6, 1e5)


class Grid(ABC):
    """Cells in ni x nj x nk logical order."""

    shape: tuple[int, int, int]  # ni, nj, nk

    @abstractmethod
    def corners_m(self) -> Floats:
        """x, y, z of each corner, as [k, j, i, bottom, far j side, far i side, axis]."""

    @abstractmethod
    def centres_m(self) -> Floats:
        """x, y, z of each cell's centre, as [k, j, i, axis]."""

    @abstractmethod
    def sizes_m(self) -> Floats:
        """The distance between opposite face centres along i, j and k, as [k, j, i, axis]."""

    @abstractmethod
    def spans_m(self) -> Floats:
        """The vector between opposite face centres, unmapped: [along i, j or k, axis, k, j, i]."""

    @abstractmethod
    def volumes_m3(self) -> Floats:
        """The bulk volume of each cell."""

    @abstractmethod
    def layers(self, start: int, stop: int) -> Self:
        """The layers of the slice start:stop."""

    @abstractmethod
    def variables(self) -> Variables:
        """All that defines the grid beyond its shape, for a dataset."""

    def to_map(self, points: Floats) -> Floats:
        """Points [..., axis] in the grid's own coordinates, placed on the map."""
        return points

    def from_map(self, points: Floats) -> Floats:
        """Points [..., axis] on the map, in the grid's own coordinates."""
        return points

    def is_same(self, other: "Grid") -> bool:
        if self is other:
            return True
        mine, theirs = self.variables(), other.variables()
        return (self.shape, mine.keys()) == (other.shape, theirs.keys()) and all(
            np.array_equal(mine[key][1], theirs[key][1], equal_nan=True) for key in mine
        )


@dataclass(frozen=True)
class BoxGrid(Grid):
    """Equal rectangular cells, with the first one's top corner at (0, 0, top_m)."""

    shape: tuple[int, int, int]
    cell_size_m: tuple[float, float, float]
    top_m: float = 0.0

    def __post_init__(self) -> None:
        size = self.cell_size_m
        if not is_sequence(size) or len(size) != 3 or any(d not in _CELL_SIZE for d in size):
            raise InputError(f"cell_size_m = {show(size)}: must be [dx, dy, dz], each {_CELL_SIZE}")
        object.__setattr__(self, "cell_size_m", tuple(map(float, size)))
        object.__setattr__(self, "shape", tuple(map(int, self.shape)))

    def corners_m(self) -> Floats:
        offsets = np.moveaxis(np.indices((2, 2, 2))[::-1], 0, -1) - 0.5
        corners: Floats = self.centres_m()[:, :, :, None, None, None] + offsets * self.cell_size_m
        return corners

    def centres_m(self) -> Floats:
        indices = np.moveaxis(np.indices(self.shape[::-1])[::-1], 0, -1)
        centres: Floats = (indices + 0.5) * self.cell_size_m + (0, 0, self.top_m)
        return centres

    def sizes_m(self) -> Floats:
        return np.broadcast_to(self.cell_size_m, (*self.shape[::-1], 3))

    def spans_m(self) -> Floats:
        spans = np.diag(self.cell_size_m)[:, :, None, None, None]
        return np.broadcast_to(spans, (3, 3, *self.shape[::-1]))

    def volumes_m3(self) -> Floats:
        return np.broadcast_to(np.prod(self.cell_size_m), self.shape[::-1])

    def layers(self, start: int, stop: int) -> Self:
        top_m = self.top_m + start * self.cell_size_m[2]
        return replace(self, shape=(*self.shape[:2], stop - start), top_m=top_m)

    def variables(self) -> Variables:
        return {
            "cell_size_m": (("axis",), np.array(self.cell_size_m), "m", "cell size along i, j, k"),
            "top_m": ((), float(self.top_m), "m", "depth of the top"),
        }
