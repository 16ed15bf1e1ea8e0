"""A small corner-point reservoir with what real ones have: a dome, faults and a ragged outline."""

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.corner_point import CornerPointGrid
from workbench.model.field import Field
from workbench.model.generators import Random, correlated_noise

_NI, _NJ = 28, 36
_CELL_M = 60.0
_THICKNESS_M = (7.0, 9.0, 4.0, 10.0, 8.0)
_LAYER_MEAN_MD = (120.0, 300.0, 15.0, 180.0, 60.0)
_SHAPE = (_NI, _NJ, len(_THICKNESS_M))


def faulted_field() -> Field:
    """Five layers under a dome, cut by two faults whose throw dies out towards one end."""
    cells = _SHAPE[::-1]
    noise = correlated_noise(Random(7), cells, (1.0, 6.0, 4.0))
    permeability = np.array(_LAYER_MEAN_MD)[:, None, None] * np.exp(0.9 * noise)
    porosity = np.clip(0.1 + 0.05 * np.log10(permeability), 0.05, 0.32)
    v, u = np.meshgrid(np.linspace(-1, 1, _NJ), np.linspace(-1, 1, _NI), indexing="ij")
    angle = np.arctan2(v, u)
    inside = np.hypot(u, v) < 0.95 + 0.09 * np.sin(3 * angle + 0.6) + 0.05 * np.cos(5 * angle)
    return Field(
        CornerPointGrid(_SHAPE, _pillars(), _corner_depths()),
        permeability,
        porosity,
        permz_md=0.1 * permeability,
        active=np.broadcast_to(inside, cells),
        name="faulted",
    )


def _pillars() -> Floats:
    j, i = np.indices((_NJ + 1, _NI + 1))
    x = _CELL_M * (i + 0.12 * j + 1.5 * np.sin(np.pi * j / _NJ))
    y = _CELL_M * (j + 1.2 * np.sin(np.pi * i / _NI))
    top = np.stack([x, y, np.full(x.shape, 1950.0)], axis=-1)
    return np.stack([top, top + np.array([30.0, 0.0, 200.0])], axis=2)


def _corner_depths() -> Floats:
    corner_j, corner_i = np.indices((2 * _NJ, 2 * _NI))
    u, v = (corner_i + 1) // 2 / _NI, (corner_j + 1) // 2 / _NJ  # the corner's pillar, 0 to 1
    top = 2000 + 110 * ((u - 0.5) ** 2 + (v - 0.5) ** 2)
    top += np.where(corner_i // 2 >= 11, 26 * np.clip(1.15 - 1.3 * v, 0, 1), 0)
    top += np.where(corner_j // 2 >= 23, 20 * np.clip(1.6 * u - 0.45, 0, 1), 0)
    surfaces = np.cumsum((0, *_THICKNESS_M))[:, None, None] * (1.15 - 0.3 * u) + top
    return np.repeat(surfaces, 2, axis=0)[1:-1]
