"""Which cells exchange fluid, and how easily."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.model.field import Field
from workbench.model.units import DARCY_CONSTANT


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
    return _box_connections(field)


def _box_connections(field: Field) -> Connections:
    """t = k A / (d / 2) on each side of every inner face."""
    index = np.arange(field.active.size).reshape(field.active.shape)
    sizes, volumes = field.grid.sizes_m(), field.grid.volumes_m3()
    directions = (
        (field.permx_md * field.net_to_gross, field.multx),
        (field.permy_md * field.net_to_gross, field.multy),
        (field.permz_md, field.multz),
    )
    parts = []
    for axis, (permeability, multiplier) in enumerate(directions):
        half = 2 * DARCY_CONSTANT * permeability * volumes / sizes[..., axis] ** 2 * field.active
        outer = (slice(None),) * (2 - axis)
        near, far = (*outer, slice(None, -1)), (*outer, slice(1, None))
        first_half, second_half = half[near] * multiplier[near], half[far] * multiplier[near]
        is_open = (first_half > 0) & (second_half > 0)
        parts.append([each[is_open] for each in (index[near], index[far], first_half, second_half)])
    return Connections(*(np.concatenate(column) for column in zip(*parts, strict=True)))
