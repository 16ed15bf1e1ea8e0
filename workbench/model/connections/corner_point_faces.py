"""Where the cells of a corner-point grid touch, and the area vector of each contact."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.grid.corner_point import COLLAPSED_M, CornerPointGrid

_BATCH = 50_000  # contacts measured at once, which bounds the memory


class Faces(NamedTuple):
    """Pairs of active cells by flat index, the second one further along the direction."""

    first: Ints
    second: Ints
    area_m2: Floats  # [axis, pair]; its sign has no meaning


def lateral_faces(grid: CornerPointGrid, active: Bools, direction: int) -> Faces:
    """The contacts between neighbouring columns along i (0) or j (1), across faults too."""
    ni, nj, _ = grid.shape
    depths, stride = grid.depths_m(), (1, ni)[direction]
    # The far face of each cell and the near one, as [bottom, which of two pillars, cell].
    far, near = (depths.take(side, axis=2 - direction).reshape(2, 2, -1) for side in (1, 0))
    has_neighbour = active.copy()
    has_neighbour.swapaxes(2 - direction, 0)[-1] = False
    cells = np.flatnonzero(has_neighbour)
    is_aligned = (far[..., cells] == near[..., cells + stride]).all(axis=(0, 1))
    aligned = cells[is_aligned & active.ravel()[cells + stride]]
    faulted, across = _facing_cells(far, near, active, cells[~is_aligned], stride)

    def ends(cells: Ints) -> Floats:
        j, i = np.divmod(cells % (ni * nj), ni)
        steps = np.array([[0], [1]])
        rows, columns = (j + steps, i + 1) if direction == 0 else (j + 1, i + steps)
        return grid.pillars[:, :, rows, columns]

    areas = [np.empty((3, 0))]
    for start in range(0, len(aligned), _BATCH):
        batch = aligned[start : start + _BATCH]
        top, bottom = far[..., batch]
        areas.append(_strip_area(ends(batch), np.array([[0.0], [1.0]]), top, bottom))
    for start in range(0, len(faulted), _BATCH):
        batch, others = faulted[start : start + _BATCH], across[start : start + _BATCH]
        areas.append(_overlap_area(ends(batch), far[..., batch], near[..., others]))
    first, second = np.concatenate([aligned, faulted]), np.concatenate([aligned + stride, across])
    return Faces(first, second, np.concatenate(areas, axis=1))


def vertical_faces(grid: CornerPointGrid, active: Bools) -> tuple[Ints, Ints]:
    """Each active cell and the next one down that has not collapsed to nothing, by flat index.

    A gap parts two cells, unless it is the room that a collapsed cell has left between them.
    """
    ni, nj, nk = grid.shape
    is_present = grid.spans_m()[2, 2] >= COLLAPSED_M
    layer = np.where(is_present, np.arange(nk)[:, None, None], nk)
    next_layer = np.minimum.accumulate(layer[::-1], axis=0)[::-1][1:]
    k, j, i = np.nonzero(active[:-1] & (next_layer < nk))
    below = next_layer[k, j, i]
    is_open = active[below, j, i] & ((below > k + 1) | ~grid.has_gap_below()[k, j, i])
    k, j, i, below = (index[is_open] for index in (k, j, i, below))
    return (k * nj + j) * ni + i, (below * nj + j) * ni + i


def _facing_cells(
    far: Floats, near: Floats, active: Bools, cells: Ints, stride: int
) -> tuple[Ints, Ints]:
    """Pair each cell with the active ones of the next column that reach its depths."""
    columns, by_layer = active[0].size, (2, len(active), -1)
    is_active = active.reshape(by_layer[1:])
    # Running extremes are sorted down a column even where inactive cells hold nonsense.
    bottoms = np.where(is_active, near[1].reshape(by_layer), -np.inf)
    bottoms = np.maximum.accumulate(bottoms, axis=1)
    tops = np.where(is_active, near[0].reshape(by_layer), np.inf)
    tops = np.minimum.accumulate(tops[:, ::-1], axis=1)[:, ::-1]
    column = cells % columns + stride
    start = np.minimum(*(_count_above(bottoms[end], column, far[0, end, cells]) for end in (0, 1)))
    stop = np.maximum(*(_count_above(tops[end], column, far[1, end, cells]) for end in (0, 1)))
    count = np.maximum(stop - start, 0)
    layer = np.arange(count.sum()) + np.repeat(start + count - count.cumsum(), count)
    first, second = np.repeat(cells, count), layer * columns + np.repeat(column, count)
    keep = active.ravel()[second]
    return first[keep], second[keep]


def _count_above(sorted_depths: Floats, column: Ints, depth: Floats) -> Ints:
    """How many of each column's depths [k, column] lie above a depth: all bisections at once."""
    layers = len(sorted_depths)
    count = np.zeros(len(column), dtype=np.int64)
    for bit in reversed(range(layers.bit_length())):
        trial = np.minimum(count + (1 << bit), layers)
        count = np.where(sorted_depths[trial - 1, column] < depth, trial, count)
    return count


def _overlap_area(pillars: Floats, one: Floats, other: Floats) -> Floats:
    """The area that two faces [bottom, pillar, pair] between the same two pillars have in common.

    Their four edges are straight lines of depth against the way from one pillar to the other.
    Between the places where those cross, the overlap is a quadrilateral or nothing.
    """
    start, end = (one[:, None] - other[None]).reshape(4, 2, -1).swapaxes(0, 1)
    crosses = start * end < 0
    crossings = np.divide(start, start - end, out=np.ones_like(start), where=crosses)
    way = np.vstack([np.zeros_like(start[0]), np.sort(crossings, axis=0), np.ones_like(start[0])])
    mine, theirs = (face[:, :1] + way * (face[:, 1:] - face[:, :1]) for face in (one, other))
    top, bottom = np.maximum(mine[0], theirs[0]), np.minimum(mine[1], theirs[1])
    return _strip_area(pillars, way, top, np.where(bottom - top > COLLAPSED_M, bottom, top))


def _strip_area(pillars: Floats, way: Floats, top: Floats, bottom: Floats) -> Floats:
    """The area vector of a row of quadrilaterals, each half the cross product of its diagonals.

    `pillars` is [place or slope, axis, which of two, pair]; the others are [station, pair].
    """
    place, slope = pillars[:, :, :1] + way * (pillars[:, :, 1:] - pillars[:, :, :1])
    upper, lower = (np.concatenate([place + slope * z, z[None]]) for z in (top, bottom))
    areas = np.cross(lower[:, 1:] - upper[:, :-1], lower[:, :-1] - upper[:, 1:], axis=0) / 2
    area: Floats = areas.sum(axis=1)
    return area
