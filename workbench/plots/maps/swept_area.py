"""The area that the flood has swept, and its outline by marching squares."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats
from workbench.model.field import Field
from workbench.plots.maps.plan_view import column_areas_m2, places_m

SWEPT_RISE = 0.1  # in a cell's water saturation since the start

# In [j, i]: the corners of a square of four neighbouring centres, in order around it.
_CORNERS = ((0, 0), (0, 1), (1, 1), (1, 0))

_Crossing = tuple[int, int, int, int]  # j and i of a swept column, then of an unswept neighbour


class SweptArea(NamedTuple):
    share: float  # of the area that held oil: the areal sweep efficiency
    rings_m: list[Floats]  # closed paths [point, x or y]; holes run the other way


def swept_area(field: Field, initial: Floats, now: Floats, layer: int | None = None) -> SweptArea:
    """From water saturations [k, j, i]. A column is swept if any of its cells is.

    With a `layer`, counted from 1, only its cells count.
    """
    layers = slice(layer - 1, layer) if layer else slice(None)
    rise = np.where(field.active, now - initial, -np.inf)[layers].max(axis=0)
    held_oil = (field.active & (initial <= 1 - SWEPT_RISE))[layers].any(axis=0)
    areas_m2 = column_areas_m2(field)
    share = areas_m2[rise >= SWEPT_RISE].sum() / (areas_m2[held_oil].sum() or 1.0)
    return SweptArea(float(share), _contours(field, rise - SWEPT_RISE))


def _contours(field: Field, level: Floats) -> list[Floats]:
    """Where a level [j, i] passes zero. Beside a column of -inf, that is the edge between them."""
    level = np.pad(level, 1, constant_values=-np.inf)  # and so indices count from 1
    following, rings = _steps(level >= 0), []
    while following:
        ring = [next(iter(following))]
        while (crossing := following.pop(ring[-1])) != ring[0]:
            ring.append(crossing)
        j, i, next_j, next_i = np.array(ring).T
        inner, outer = level[j, i], level[next_j, next_i]
        part = np.where(np.isfinite(outer), inner / (inner - outer), 0.499)
        rings.append(places_m(field, i + part * (next_i - i), j + part * (next_j - j)))
    return rings


def _steps(inside: Bools) -> dict[_Crossing, _Crossing]:
    """For each side of a square at which an outline enters, the side at which it leaves."""
    nj, ni = inside.shape
    corners = np.stack([inside[j : nj - 1 + j, i : ni - 1 + i] for j, i in _CORNERS], axis=-1)
    is_crossed = corners.any(axis=-1) & ~corners.all(axis=-1)
    steps = {}
    for (j, i), flags in zip(
        np.argwhere(is_crossed).tolist(), corners[is_crossed].tolist(), strict=True
    ):
        at = [(j + dj, i + di) for dj, di in _CORNERS]
        for last in range(4):
            if flags[last] and not flags[(last + 1) % 4]:
                first = last
                while flags[first - 1]:
                    first -= 1
                steps[(*at[last], *at[(last + 1) % 4])] = (*at[first], *at[first - 1])
    return steps
