"""Cells whose corners slide along straight pillars: the COORD and ZCORN of Eclipse.

See D. K. Ponting, Corner point geometry in reservoir simulation, 1st European Conference on the
Mathematics of Oil Recovery (1989).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from workbench.errors import InputError
from workbench.model.arrays import Bools, Floats, Ints, read_only
from workbench.model.grid.box import Grid
from workbench.model.variables import Variables

COLLAPSED_M = 1e-6  # a thinner cell has no volume
_SLAB_CELLS = 20_000  # cells measured at once, which bounds the memory for their corners


class _Measures(NamedTuple):
    centres: Floats
    spans: Floats
    volumes: Floats


@dataclass(frozen=True, eq=False, init=False, repr=False)
class CornerPointGrid(Grid):
    """A left- or right-handed grid in metres. Each array may be flat, in the order of a deck.

    `coord_m` is [j, i, top or bottom, axis] over the pillars, and `zcorn_m` the depths
    [2 k + bottom, 2 j + far j side, 2 i + far i side]. `map_axes_m` places the grid on the map,
    as MAPAXES does: a point on its y axis, its origin, and a point on its x axis.
    """

    shape: tuple[int, int, int]
    coord_m: Floats
    zcorn_m: Floats
    map_axes_m: Floats | None

    def __init__(
        self,
        shape: tuple[int, int, int],
        coord_m: ArrayLike,
        zcorn_m: ArrayLike,
        map_axes_m: ArrayLike | None = None,
    ) -> None:
        ni, nj, nk = map(int, shape)
        vars(self).update(
            shape=(ni, nj, nk),
            coord_m=_shaped("COORD", coord_m, (nj + 1, ni + 1, 2, 3)),
            zcorn_m=_shaped("ZCORN", zcorn_m, (2 * nk, 2 * nj, 2 * ni)),
            map_axes_m=None if map_axes_m is None else _checked_axes(map_axes_m),
        )
        if (self.zcorn_m[1::2] - self.zcorn_m[::2]).sum() < 0:
            raise InputError("ZCORN falls from the top of the cells to their bottom; z is depth")

    def __repr__(self) -> str:
        return f"<CornerPointGrid {'x'.join(map(str, self.shape))}>"

    def corners_m(self) -> Floats:
        corners = np.empty((*self.shape[::-1], 2, 2, 2, 3))
        for layers, points in self._corner_slabs():
            corners[layers] = points.transpose(4, 5, 6, 1, 2, 3, 0)
        return self._on_map(corners)

    def centres_m(self) -> Floats:
        return self._measures.centres

    def sizes_m(self) -> Floats:
        return self._sizes

    def volumes_m3(self) -> Floats:
        return self._measures.volumes

    def spans_m(self) -> Floats:
        return self._measures.spans

    def to_map(self, points: Floats) -> Floats:
        return self._on_map(np.array(points, dtype=float))

    def from_map(self, points: Floats) -> Floats:
        own = np.array(points, dtype=float)
        if (axes := self.map_axes_m) is not None:
            own[..., :2] = (own[..., :2] - axes[1]) @ np.linalg.inv(_unit_axes(axes))
        return own

    def layers(self, start: int, stop: int) -> Self:
        shape = (*self.shape[:2], stop - start)
        return replace(self, shape=shape, zcorn_m=self.zcorn_m[2 * start : 2 * stop])

    def variables(self) -> Variables:
        pillars = ("pillar_j", "pillar_i", "pillar_end", "axis")
        variables: Variables = {
            "coord_m": (pillars, self.coord_m, "m", "x, y and depth of the ends of each pillar"),
            "zcorn_m": (("corner_k", "corner_j", "corner_i"), self.zcorn_m, "m", "corner depth"),
        }
        if self.map_axes_m is not None:
            long_name = "a point on the y axis, the origin and a point on the x axis, on the map"
            variables["map_axes_m"] = (("map_point", "map_axis"), self.map_axes_m, "m", long_name)
        return variables

    @cached_property
    def pillars(self) -> Floats:
        """Each pillar's x and y at depth 0, and their slopes: [place or slope, axis, j, i]."""
        top, bottom = self.coord_m.transpose(2, 3, 0, 1)
        height = bottom[2] - top[2]
        # A pillar given as one point stands upright.
        slope = (bottom[:2] - top[:2]) / np.where(abs(height) > COLLAPSED_M, height, np.inf)
        return read_only(np.stack([top[:2] - slope * top[2], slope]))

    def depths_m(self) -> Floats:
        """The corners' depths as [bottom, far j side, far i side, k, j, i]."""
        ni, nj, nk = self.shape
        return self.zcorn_m.reshape(nk, 2, nj, 2, ni, 2).transpose(1, 3, 5, 0, 2, 4)

    def has_gap_below(self) -> Bools:
        """Whether any bottom corner of a cell [k, j, i] stands above the next cell's top."""
        tops, bottoms = self.depths_m()
        has_gap = np.zeros(self.shape[::-1], dtype=bool)
        has_gap[:-1] = (tops[:, :, 1:] - bottoms[:, :, :-1] > COLLAPSED_M).any(axis=(0, 1))
        return has_gap

    def face_corners_m(self, cells: Ints, bottom: int) -> Floats:
        """The unmapped top (0) or bottom (1) corners of cells: [far j, far i, axis, cell]."""
        k, j, i = np.unravel_index(cells, self.shape[::-1])
        corners = np.empty((2, 2, 3, len(cells)))
        for far_j, far_i in np.ndindex(2, 2):
            place, slope = self.pillars[:, :, j + far_j, i + far_i]
            corners[far_j, far_i, 2] = depth = self.depths_m()[bottom, far_j, far_i][k, j, i]
            corners[far_j, far_i, :2] = place + slope * depth
        return corners

    def bottom_areas_m2(self, cells: Ints) -> Floats:
        """The unmapped area vectors [axis, cell] of the bottom faces of cells, by flat index."""
        corners = self.face_corners_m(cells, 1)
        return np.cross(corners[1, 1] - corners[0, 0], corners[1, 0] - corners[0, 1], axis=0) / 2

    def _corner_slabs(self) -> Iterator[tuple[slice, Floats]]:
        """A few layers at a time, unmapped corners as [axis, bottom, far j, far i, k, j, i]."""
        ni, nj, nk = self.shape
        step = max(1, _SLAB_CELLS // (ni * nj))
        for start in range(0, nk, step):
            layers = slice(start, start + step)
            depths = self.depths_m()[:, :, :, layers]
            points = np.empty((3, *depths.shape))
            points[2] = depths
            for j, i in np.ndindex(2, 2):
                place, slope = self.pillars[:, :, None, None, j : j + nj, i : i + ni]
                points[:2, :, j, i] = place + slope * points[2, :, j, i]
            yield layers, points

    @cached_property
    def _measures(self) -> _Measures:
        cells = self.shape[::-1]
        centres, spans, volumes = np.empty((*cells, 3)), np.empty((3, 3, *cells)), np.empty(cells)
        for layers, points in self._corner_slabs():
            centres[layers] = np.moveaxis(points.mean(axis=(1, 2, 3)), 0, -1)
            spans[:, :, layers], volumes[layers] = _spans_and_volumes(points)
        # The sign that most cells have is the grid's handedness; the others are inside out.
        volumes *= 1 if np.sign(volumes).sum() >= 0 else -1
        volumes[(volumes < 0) | (spans[2, 2] < COLLAPSED_M)] = 0
        return _Measures(read_only(self._on_map(centres)), read_only(spans), read_only(volumes))

    @cached_property
    def _sizes(self) -> Floats:
        squares = np.einsum("da...,da...->...d", self.spans_m(), self.spans_m())
        sizes: Floats = np.sqrt(squares)
        return read_only(sizes)

    def _on_map(self, points: Floats) -> Floats:
        """Move points [..., axis] from the grid's coordinates to the map's, in place."""
        if self.map_axes_m is not None:
            points[..., :2] = self.map_axes_m[1] + points[..., :2] @ _unit_axes(self.map_axes_m)
        return points


def _spans_and_volumes(points: Floats) -> tuple[Floats, Floats]:
    """The exact signed volume of trilinear cells, from their spans s and their twists t.

    V = |si sj sk| + (|si tij tik| + |tij sj tjk| + |tik tjk sk|) / 12
    """
    along_i = points[:, :, :, 1] - points[:, :, :, 0]
    along_j = points[:, :, 1] - points[:, :, 0]
    along_k = points[:, 1] - points[:, 0]
    si, sj, sk = (edges.mean(axis=(1, 2)) for edges in (along_i, along_j, along_k))
    tij = (along_i[:, :, 1] - along_i[:, :, 0]).mean(axis=1)
    tik = (along_k[:, :, 1] - along_k[:, :, 0]).mean(axis=1)
    tjk = (along_k[:, 1] - along_k[:, 0]).mean(axis=1)
    twisted = _triple(si, tij, tik) + _triple(tij, sj, tjk) + _triple(tik, tjk, sk)
    return np.stack([si, sj, sk]), _triple(si, sj, sk) + twisted / 12


def _triple(a: Floats, b: Floats, c: Floats) -> Floats:
    product: Floats = (a * np.cross(b, c, axis=0)).sum(axis=0)
    return product


def _shaped(keyword: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = np.array(values, dtype=float, order="C")
    if array.size != np.prod(shape):
        raise InputError(f"{keyword} has {array.size:,} values; the grid needs {np.prod(shape):,}")
    if not (is_valid := abs(array) < 1e12).all():
        place = int(is_valid.argmin())
        raise InputError(
            f"{keyword} value {place + 1:,} is {array.flat[place]:g}: must be a length below 1e12 m"
        )
    return read_only(array.reshape(shape))


def _checked_axes(values: ArrayLike) -> Floats:
    axes = _shaped("MAPAXES", values, (3, 2))
    if not abs(np.linalg.det(axes[::2] - axes[1])) > 0:
        raise InputError("MAPAXES has its three points on one line")
    return axes


def _unit_axes(map_axes: Floats) -> Floats:
    """The grid's x and y directions on the map, as rows."""
    arms = map_axes[[2, 0]] - map_axes[1]
    directions: Floats = arms / np.linalg.norm(arms, axis=1, keepdims=True)
    return directions
