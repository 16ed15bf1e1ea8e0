"""The faults of a field in plan view: where its layers are offset, or flow is held back."""

from functools import lru_cache

import numpy as np

from workbench.model.arrays import Bools, Floats
from workbench.model.field import Field
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.plots.maps.plan_view import column_outlines_m

SMALLEST_THROW_M = 0.1


@lru_cache(maxsize=8)
def fault_traces_m(field: Field, layer: int | None = None) -> Floats:
    """The sides of columns that are faults in any layer or in one, as [side, end, x or y].

    A face between two active cells is a fault if it has a throw, or a multiplier below 1.
    """
    outlines, layers = column_outlines_m(field), slice(layer - 1, layer) if layer else slice(None)
    traces = []
    for axis, multiplier, corners in ((2, field.multx, [1, 2]), (1, field.multy, [3, 2])):
        near, far = ((slice(None),) * axis + (part,) for part in (slice(-1), slice(1, None)))
        faces = field.active[near] & field.active[far]
        is_fault = _if_rare(multiplier[near] < 1, faces)
        if isinstance(field.grid, CornerPointGrid):
            # The corners' axes are bottom, far j side and far i side, like the cells' k, j and i.
            ends, starts = np.moveaxis(field.grid.depths_m(), axis, 0)[::-1]
            throw_m = abs(ends[:, :, *near] - starts[:, :, *far]).max(axis=(0, 1))
            is_fault |= _if_rare(throw_m > SMALLEST_THROW_M, faces)
        traces.append(outlines[near[1:]][is_fault[layers].any(axis=0)][:, corners])
    return np.concatenate(traces)


def _if_rare(is_marked: Bools, faces: Bools) -> Bools:
    """What most faces have is no fault, but a grid of level blocks or a field-wide multiplier."""
    marked: Bools = is_marked & faces
    return marked if 2 * marked.sum() <= faces.sum() else np.zeros_like(marked)
