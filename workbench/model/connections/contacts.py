"""The pairs of cells that share a face, and the part of their transmissibility that is geometry."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.connections.corner_point_faces import lateral_faces, vertical_faces
from workbench.model.grid.box import Grid
from workbench.model.grid.corner_point import CornerPointGrid


class Contacts(NamedTuple):
    """Pairs of active cells by flat [k, j, i] index, the second one further along the direction.

    Each cell's half-transmissibility is its factor, in metres, times its permeability.
    """

    first: Ints
    second: Ints
    first_factor_m: Floats
    second_factor_m: Floats


def find_contacts(
    grid: Grid, active: Bools, direction: int, bridges: Floats | None = None
) -> Contacts:
    """The contacts along i (0), j (1) or k (2). `bridges` is as in `GridEdits`."""
    if isinstance(grid, CornerPointGrid):
        return _corner_point_contacts(grid, active, direction, bridges)
    index = np.arange(active.size).reshape(active.shape)
    outer = (slice(None),) * (2 - direction)
    near, far = (*outer, slice(None, -1)), (*outer, slice(1, None))
    both = active[near] & active[far]
    first, second = index[near][both], index[far][both]
    if direction == 2:
        first, second = _with_bridges(first, second, active, bridges)
    factor = (2 * grid.volumes_m3() / grid.sizes_m()[..., direction] ** 2).ravel()  # A / (d / 2)
    return Contacts(first, second, factor[first], factor[second])


def half_factor_m(area_m2: Floats, way_m: Floats) -> Floats:
    """|A . d| / (d . d), as Eclipse and OPM Flow have it, for vectors [axis, pair].

    A is the area that two cells share, and d leads from a cell's centre to its whole face's.
    """
    factor: Floats = abs((area_m2 * way_m).sum(axis=0)) / (way_m * way_m).sum(axis=0)
    return factor


def _corner_point_contacts(
    grid: CornerPointGrid, active: Bools, direction: int, bridges: Floats | None
) -> Contacts:
    if direction == 2:
        first, second = _with_bridges(*vertical_faces(grid, active), active, bridges)
        area = grid.bottom_areas_m2(first)
    else:
        first, second, area = lateral_faces(grid, active, direction)
    spans = grid.spans_m()[direction].reshape(3, -1)
    factors = [2 * half_factor_m(area, spans[:, cells]) for cells in (first, second)]
    touch = (factors[0] > 0) & (factors[1] > 0)
    return Contacts(first[touch], second[touch], factors[0][touch], factors[1][touch])


def _with_bridges(
    first: Ints, second: Ints, active: Bools, bridges: Floats | None
) -> tuple[Ints, Ints]:
    """Vertical pairs, in which a bridge replaces its upper cell's own contact."""
    if bridges is None:
        return first, second
    layers, is_active = bridges.ravel(), active.ravel()
    upper = np.flatnonzero(is_active & (layers > 0))
    lower = upper + layers[upper].astype(np.int64) * active[0].size
    is_open = np.append(is_active, False)[np.minimum(lower, active.size)]
    kept = layers[first] == 0
    return np.append(first[kept], upper[is_open]), np.append(second[kept], lower[is_open])
