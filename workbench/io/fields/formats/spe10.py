"""The flat files of SPE10 model 2: a few numbers a line, with all of kx, then ky, then kz."""

import math

from workbench.io.contents import UNNAMED, Contents, Shape
from workbench.model.arrays import Floats
from workbench.model.grid.box import BoxGrid
from workbench.model.units import M_PER_FOOT

SHAPE = (60, 220, 85)
GRID = BoxGrid(SHAPE, (20 * M_PER_FOOT, 10 * M_PER_FOOT, 2 * M_PER_FOOT), 12_000 * M_PER_FOOT)
_CELLS = math.prod(SHAPE)


def matches(values: Floats, shape: Shape | None) -> bool:
    is_list = values.ndim == 1 or (values.shape[1] <= 10 and values.shape[1] != 3)
    return is_list and values.size in (_CELLS, 3 * _CELLS) and shape in (None, SHAPE)


def from_values(values: Floats) -> Contents:
    names = [UNNAMED] if values.size == _CELLS else ["PERMX", "PERMY", "PERMZ"]
    arrays = dict(zip(names, values.reshape(-1, _CELLS), strict=True))
    return Contents(shape=SHAPE, arrays=arrays, spacing_m=GRID.cell_size_m, format="SPE10 text")
