"""Where wells may stand, and what the map alone says about each place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, spatial

from workbench.model.arrays import Bools, Floats, Ints

_MOST_DISTANCES = 10_000_000
_LEAST_LAYOUTS = 12
_FEW_WELLS = 50


@dataclass(frozen=True)
class Sites:
    """The active columns, numbered. A layout gives a site for every well, movable or not.

    Lengths are in sides of a square as large as the field.
    """

    cells: Ints  # [site, i or j]
    places: Floats  # [site, x or y]
    ease: Floats  # a guess at a well's rate there for one bar, in m3/day
    volume: Floats  # share of the pore volume
    is_drillable: Bools
    spacing: float  # the least between wells
    # The rest is by well.
    layout: Ints  # the case's own
    is_movable: Bools
    is_injector: Bools
    open_bhp: Floats  # when it is wide open
    most_rate: Floats
    can_choke: Bools  # whether its own control can hold it at that rate

    def nearest(self, cells: Floats | Ints) -> Ints:
        """The drillable site nearest to each (i, j)."""
        grid = self._nearest_drillable
        at = (np.rint(cells).astype(int) - 1).clip(0, np.array(grid.shape) - 1)
        sites: Ints = grid[at[..., 0], at[..., 1]]
        return sites

    def distances(self, layouts: Ints, others: Ints) -> Floats:
        """From each well of a layout to each of the other, as [layout, well, other's well]."""
        points = self._points
        distances: Floats = np.abs(points[layouts][..., None] - points[others][..., None, :])
        return distances

    def is_spaced(self, layouts: Ints) -> Bools:
        least = max(self.spacing * (1 - 1e-10), 1e-12)
        if self.layout.size > _FEW_WELLS:
            return np.array([self._closest(each) >= least for each in layouts], dtype=bool)
        pairs = np.triu(self.is_movable[:, None] | self.is_movable, 1)
        return np.asarray((self.distances(layouts, layouts)[:, pairs] >= least).all(axis=1))

    def _closest(self, layout: Ints) -> float:
        """The least distance from a movable well to another, without looking at every pair."""
        places = self.places[layout]
        apart = spatial.KDTree(places).query(places[self.is_movable], k=[2])[0]  # 1 is itself
        return float(np.min(apart, initial=np.inf))

    @property
    def most_layouts(self) -> int:
        """How many layouts to work on at once, since each has a distance for every two wells."""
        return max(_LEAST_LAYOUTS, _MOST_DISTANCES // self.layout.size**2)

    @cached_property
    def _points(self) -> NDArray[np.complex128]:
        return np.asarray(self.places @ (1, 1j), dtype=np.complex128)

    @cached_property
    def _nearest_drillable(self) -> Ints:
        grid = np.full(self.cells.max(axis=0), -1)
        grid[tuple((self.cells[self.is_drillable] - 1).T)] = np.flatnonzero(self.is_drillable)
        nearest = ndimage.distance_transform_edt(
            grid < 0, return_distances=False, return_indices=True
        )
        sites: Ints = grid[tuple(nearest)]
        return sites
