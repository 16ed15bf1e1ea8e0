"""Which cells exchange fluid, and how easily."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.corner_point import CornerPointGrid
from workbench.model.field import Field
from workbench.model.grid import Grid
from workbench.model.units import DARCY_CONSTANT
from workbench.simulator.corner_point_faces import lateral_contacts, vertical_contacts


class Connections(NamedTuple):
    """Pairs of active cells, each once, by their flat [k, j, i] index in the whole grid.

    The half-transmissibilities are positive, in cP m3/(day bar), with net-to-gross and
    multipliers applied: a pair's transmissibility is 1 / (1 / first_half + 1 / second_half).
    """

    first: Ints
    second: Ints
    first_half: Floats
    second_half: Floats


def find_connections(field: Field) -> Connections:
    directions = (
        (field.permx_md * field.net_to_gross, field.multx),
        (field.permy_md * field.net_to_gross, field.multy),
        (field.permz_md, field.multz),
    )
    parts = []
    for direction, (permeability, multiplier) in enumerate(directions):
        if isinstance(field.grid, CornerPointGrid):
            part = _corner_point_halves(field.grid, field.active, direction)
        else:
            part = _box_halves(field.grid, field.active, direction)
        first, second = part.first, part.second
        scale = DARCY_CONSTANT * _face_multiplier(multiplier, first, second, direction)
        first_half = scale * permeability.ravel()[first] * part.first_half
        second_half = scale * permeability.ravel()[second] * part.second_half
        is_open = (first_half > 0) & (second_half > 0)
        parts.append([each[is_open] for each in (first, second, first_half, second_half)])
    return Connections(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _face_multiplier(multiplier: Floats, first: Ints, second: Ints, direction: int) -> Floats:
    """The first cell's multiplier; through collapsed cells, the least of those on the way."""
    flat, layer = multiplier.ravel(), multiplier[0].size
    result: Floats = flat[first]
    if direction == 2:
        pairs, cells = np.arange(len(first)), first + layer
        while (is_between := cells < second[pairs]).any():
            pairs, cells = pairs[is_between], cells[is_between]
            result[pairs] = np.minimum(result[pairs], flat[cells])
            cells = cells + layer
    return result


def _box_halves(grid: Grid, active: Bools, direction: int) -> Connections:
    """t / k = A / (d / 2) on each side of every inner face."""
    index = np.arange(active.size).reshape(active.shape)
    half = 2 * grid.volumes_m3() / grid.sizes_m()[..., direction] ** 2
    outer = (slice(None),) * (2 - direction)
    near, far = (*outer, slice(None, -1)), (*outer, slice(1, None))
    both = active[near] & active[far]
    return Connections(index[near][both], index[far][both], half[near][both], half[far][both])


def _corner_point_halves(grid: CornerPointGrid, active: Bools, direction: int) -> Connections:
    """t / k = |A . d| / (d . d), as Eclipse and OPM Flow have it.

    A is the area that the two cells share, and d leads from a cell's centre to its whole face's.
    """
    first, second, area = (
        vertical_contacts(grid, active)
        if direction == 2
        else lateral_contacts(grid, active, direction)
    )
    spans = grid.spans_m()[direction].reshape(3, -1)
    first_half, second_half = (
        2 * abs((area * span).sum(axis=0)) / (span * span).sum(axis=0)
        for span in (spans[:, first], spans[:, second])
    )
    return Connections(first, second, first_half, second_half)
