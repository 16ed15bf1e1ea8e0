"""Areas of the map in which no well may be drilled."""

from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator

from workbench.model.arrays import Bools, Floats, read_only
from workbench.model.validation import Range, Validated, is_sequence
from workbench.model.well import Name

_COORDINATE = Range(-1e6, 1e6)
_MOST_CORNERS = 2000
_ON_EDGE_CELLS = 1e-9

Corners = tuple[tuple[int | float, int | float], ...]


def _parse_corners(value: Any) -> Corners:
    corners = list(value) if is_sequence(value) else []
    if not corners or not all(is_sequence(each) and len(each) == 2 for each in corners):
        raise ValueError("must be a list of [i, j], such as [[10, 5], [20, 15]] for a rectangle")
    if len(corners) > _MOST_CORNERS:
        raise ValueError(f"must be at most {_MOST_CORNERS:,} corners, not {len(corners):,}")
    if any(index not in _COORDINATE for corner in corners for index in corner):
        raise ValueError(f"each i and j must be {_COORDINATE}")
    return tuple((_tidy(i), _tidy(j)) for i, j in corners)


def _tidy(index: Any) -> int | float:
    return int(index) if float(index).is_integer() else float(index)


class Area(Validated):
    """A part of the map, for a case's `no_drill_areas`.

    A column belongs to the area if its (i, j) is inside the outline or on it. An area is immutable.

    Parameters
    ----------
    name : str, default "no drilling"
        The name in messages and on maps.
    corners : sequence of (i, j)
        Up to 2,000 corners, in cells counted from 1; they need not be whole numbers. One corner is
        a single column, two are opposite corners of a rectangle, and more are a polygon.

    See Also
    --------
    Case : A plan with a movable well in one of its areas is infeasible.

    Examples
    --------
    >>> import workbench as wb
    >>> lake = wb.Area(name="lake", corners=[(20, 20), (29, 24)])
    >>> case = wb.load_case("1A").replace(no_drill_areas=[lake])
    >>> int(lake.columns(case.field.shape).sum())
    50
    """

    name: Name = "no drilling"
    corners: Annotated[Corners, BeforeValidator(_parse_corners)]

    def columns(self, shape: tuple[int, ...]) -> Bools:
        """Which columns of a grid belong to the area.

        Parameters
        ----------
        shape : tuple of int
            The grid's (ni, nj) or (ni, nj, nk).

        Returns
        -------
        numpy.ndarray
            Read-only booleans, indexed [j, i] from 0.
        """
        return covered_columns((self,), shape[:2])

    def rescaled(self, old: tuple[int, ...], new: tuple[int, ...]) -> Self:
        """The same part of the map on a grid of another shape.

        Parameters
        ----------
        old : tuple of int
            The (ni, nj) or (ni, nj, nk) of the grid that the corners refer to.
        new : tuple of int
            The same for the other grid.

        Returns
        -------
        Area
            An area that covers at least one column of the new grid.
        """
        if old[:2] == new[:2]:
            return self
        corners, scale = np.array(self.corners, dtype=float), np.divide(new[:2], old[:2])
        if len(corners) <= 2:  # the outer faces of its cells keep their place
            faces = [np.ceil(corners.min(axis=0)) - 1, np.floor(corners.max(axis=0))] * scale
            corners = np.round([faces[0] + 1, faces[1]]).clip(1, new[:2])
        else:
            corners = ((corners - 0.5) * scale + 0.5).round(3).clip(-1e6, 1e6)
        area = self.replace(corners=corners)
        if area.columns(new).any():
            return area
        return self.replace(corners=[corners.mean(axis=0).round().clip(1, new[:2])])


@lru_cache(maxsize=256)
def covered_columns(areas: tuple[Area, ...], shape: tuple[int, int]) -> Bools:
    """Whether each column [j, i] of a grid of the shape (ni, nj) belongs to any of the areas."""
    i, j = np.arange(1.0, shape[0] + 1), np.arange(1.0, shape[1] + 1)[:, None]
    covered = np.zeros(shape[::-1], dtype=bool)
    for area in areas:
        corners = np.array(area.corners, dtype=float)
        covered |= _in_box(corners, i, j) if len(corners) <= 2 else _in_polygon(corners, i, j)
    return read_only(covered)


def _in_box(corners: Floats, i: Floats, j: Floats) -> Bools:
    low, high = corners.min(axis=0) - _ON_EDGE_CELLS, corners.max(axis=0) + _ON_EDGE_CELLS
    inside: Bools = (low[0] <= i) & (i <= high[0]) & (low[1] <= j) & (j <= high[1])
    return inside


def _in_polygon(corners: Floats, i: Floats, j: Floats) -> Bools:
    # By the winding number, so that an outline that loops over itself leaves no hole.
    winding = np.zeros((j.size, i.size), dtype=np.int64)
    on_edge = np.zeros(winding.shape, dtype=bool)
    for edge in np.stack((corners, np.roll(corners, -1, axis=0)), axis=1):
        (i0, j0), (i1, j1) = edge
        side = (i1 - i0) * (j - j0) - (j1 - j0) * (i - i0)
        on_edge |= (abs(side) <= _ON_EDGE_CELLS * np.hypot(i1 - i0, j1 - j0)) & _in_box(edge, i, j)
        winding += (j0 <= j) & (j < j1) & (side > 0)
        winding -= (j1 <= j) & (j < j0) & (side < 0)
    inside: Bools = on_edge | (winding != 0)
    return inside
