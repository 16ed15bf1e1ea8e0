"""The screening map: where wells may stand, and what is known of each site without simulating."""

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
class ScreeningMap:
    """The active columns of the field, numbered as sites, and the wells to be placed on them.

    A layout is an array with the site of every well, movable or not. The unit of length is the side
    of a square with the area of the field.
    """

    cells: Ints  # [site, i or j]
    xy: Floats  # [site, x or y]
    productivity_index: Floats  # estimated for a well at the site, in m3/(day bar)
    volume: Floats  # share of the pore volume
    is_drillable: Bools
    spacing: float  # the least distance between wells
    # The rest is by well.
    layout: Ints  # the case's own
    is_movable: Bools
    is_injector: Bools
    open_bhp: Floats  # bar, when the well is fully open
    max_rate: Floats  # m3/day; infinite if there is no limit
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
        xy = self.xy[layout]
        apart = spatial.KDTree(xy).query(xy[self.is_movable], k=[2])[0]  # 1 is itself
        return float(np.min(apart, initial=np.inf))

    @property
    def max_layouts(self) -> int:
        """How many layouts fit in memory at once, with a distance for every pair of wells."""
        return max(_LEAST_LAYOUTS, _MOST_DISTANCES // self.layout.size**2)

    @cached_property
    def _points(self) -> NDArray[np.complex128]:
        return np.asarray(self.xy @ (1, 1j), dtype=np.complex128)

    @cached_property
    def _nearest_drillable(self) -> Ints:
        grid = np.full(self.cells.max(axis=0), -1)
        grid[tuple((self.cells[self.is_drillable] - 1).T)] = np.flatnonzero(self.is_drillable)
        nearest = ndimage.distance_transform_edt(
            grid < 0, return_distances=False, return_indices=True
        )
        sites: Ints = grid[tuple(nearest)]
        return sites
