"""The outline of a set of columns, so that a map hatches exactly those that an area closes."""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from workbench.model.area import Area
from workbench.model.arrays import Floats
from workbench.model.field import Field
from workbench.plots.maps.plan_view import column_outlines_m

# In [j, i] and in the order of a column's outline: its corners, and the way out across each side.
_CORNERS = ((0, 0), (0, 1), (1, 1), (1, 0), (0, 0))
_ACROSS = ((-1, 0), (0, 1), (1, 0), (0, -1))

_Node = tuple[int, int]


@lru_cache(maxsize=64)
def area_rings_m(field: Field, area: Area) -> list[Floats]:
    """Closed paths [point, x or y] around the area's active columns; holes run the other way."""
    inside = area.columns(field.shape) & field.active_columns
    outlines, outside = column_outlines_m(field), ~np.pad(inside, 1)
    sides: dict[_Node, list[tuple[Floats, _Node]]] = defaultdict(list)
    for side, (dj, di) in enumerate(_ACROSS):
        (j0, i0), (j1, i1) = _CORNERS[side : side + 2]
        is_edge = inside & np.roll(outside, (-dj, -di), axis=(0, 1))[1:-1, 1:-1]
        for j, i in np.argwhere(is_edge).tolist():
            sides[j + j0, i + i0].append((outlines[j, i, side], (j + j1, i + i1)))
    rings = []
    for node in list(sides):
        ring = []
        while sides[node]:
            place, node = sides[node].pop()
            ring.append(place)
        if ring:
            rings.append(np.array(ring))
    return rings
