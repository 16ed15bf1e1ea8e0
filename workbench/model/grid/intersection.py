"""The cells through which a polyline passes, and how far it runs in each.

Points are in the grid's own coordinates: those of COORD, before any MAPAXES.

A corner-point cell is split into 24 tetrahedra about its centre and the centres of its faces, so
that neighbours agree on a warped face. The line is clipped by each in barycentric coordinates.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints, read_only
from workbench.model.grid.box import BoxGrid, Grid
from workbench.model.grid.corner_point import CornerPointGrid

Path = tuple[tuple[float, float, float], ...]

# A line that lies in a face would belong to the cells on both sides. This puts it in one of them.
_NUDGE_M = 1e-7 * np.sqrt([2.0, 3.0, 5.0])
_SLIVER_M = 1e-3
# Corners are numbered 4 bottom + 2 far j + far i. Each face goes round the same way from outside.
_FACES = np.array(
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]]
)


class Crossings(NamedTuple):
    """Each cell once, active or not, in the order in which the line first enters them."""

    cell: Ints  # the flat [k, j, i] index
    along_m: Floats  # [cell, i or j or k]: the line's length in the cell, along the cell's axes
    entry_m: Floats  # the measured depths, from the line's first point, at which it first enters
    exit_m: Floats  # and last leaves

    def select(self, rows: Ints | Bools) -> "Crossings":
        return Crossings._make(each[rows] for each in self)


class _Pieces(NamedTuple):
    """The parts of one straight segment, in shares of its length."""

    cell: Ints
    share: Floats
    entry: Floats
    exit: Floats
    direction: Floats  # [cell, axis]: the whole segment, in unit vectors along the cell's axes


@lru_cache(maxsize=1024)
def crossings(grid: Grid, path: Path) -> Crossings:
    parts, measured_m = [], 0.0
    for start, end in pairwise(np.array(path)):
        step, length_m = end - start, float(np.linalg.norm(end - start))
        if isinstance(grid, BoxGrid):
            pieces = _through_box(grid, start + _NUDGE_M, step)
        else:
            assert isinstance(grid, CornerPointGrid)
            pieces = _through_corner_points(grid, start + _NUDGE_M, step)
        ends_m = measured_m + length_m * np.column_stack((pieces.entry, pieces.exit))
        along_m = abs(pieces.direction) * pieces.share[:, None]
        rows = np.column_stack((pieces.cell, ends_m, along_m))
        parts.append(rows[pieces.share * length_m > _SLIVER_M])
        measured_m += length_m
    rows = np.concatenate(parts)
    rows = rows[np.argsort(rows[:, 1], kind="stable")]
    cells, first, which = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    along_m, exit_m = np.zeros((cells.size, 3)), np.zeros(cells.size)
    np.add.at(along_m, which, rows[:, 3:])
    np.maximum.at(exit_m, which, rows[:, 2])
    order = np.argsort(first)
    found = Crossings(cells.astype(np.int64), along_m, rows[first, 1], exit_m).select(order)
    return Crossings._make(map(read_only, found))


def _through_box(grid: BoxGrid, start: Floats, step: Floats) -> _Pieces:
    start, pace = (start - (0, 0, grid.top_m)) / grid.cell_size_m, step / grid.cell_size_m
    planes = [(np.arange(n + 1) - start[a]) / pace[a] for a, n in enumerate(grid.shape) if pace[a]]
    cuts = np.unique(np.concatenate([[0.0, 1.0], *planes]).clip(0, 1))
    index = np.floor(start + np.outer((cuts[:-1] + cuts[1:]) / 2, pace))
    inside = ((index >= 0) & (index < grid.shape)).all(axis=1)
    cells = np.ravel_multi_index(tuple(index[inside].astype(np.int64).T[::-1]), grid.shape[::-1])
    entry, leave = cuts[:-1][inside], cuts[1:][inside]
    return _Pieces(np.asarray(cells), leave - entry, entry, leave, np.tile(step, (entry.size, 1)))


def _through_corner_points(grid: CornerPointGrid, start: Floats, step: Floats) -> _Pieces:
    ni, nj, nk = grid.shape
    low, high = _column_boxes(grid)
    columns = np.flatnonzero(_meets_boxes(low - start[:2], high - start[:2], step[:2]))
    j, i = np.divmod(columns, ni)
    depths = grid.depths_m()[..., j, i].reshape(8, nk, -1)
    top, bottom = sorted((start[2], start[2] + step[2]))
    is_near = (depths.min(axis=0) <= bottom) & (depths.max(axis=0) >= top)
    k, at = np.nonzero(is_near & (grid.volumes_m3()[:, j, i] > 0))
    cells = k * ni * nj + columns[at]
    faces = np.array([grid.face_corners_m(cells, side) for side in (0, 1)])
    corners = faces.reshape(8, 3, cells.size).transpose(2, 0, 1) - start
    is_near = _meets_boxes(corners.min(axis=1), corners.max(axis=1), step)
    cells, (share, entry, leave) = cells[is_near], _clipped(corners[is_near], step)
    is_hit = share > 0
    k, j, i = np.unravel_index(cells[is_hit], (nk, nj, ni))
    spans = grid.spans_m()[:, :, k, j, i].transpose(2, 1, 0)  # [cell, axis, along i or j or k]
    direction = np.linalg.pinv(spans / np.linalg.norm(spans, axis=1, keepdims=True)) @ step
    return _Pieces(cells[is_hit], share[is_hit], entry[is_hit], leave[is_hit], direction)


def _clipped(corners: Floats, step: Floats) -> tuple[Floats, Floats, Floats]:
    """The share of the segment from 0 to `step` in each cell, and where it enters and leaves."""
    centre = corners.mean(axis=1, keepdims=True)
    a = (corners - centre)[:, _FACES]  # [cell, face, edge, axis]
    b, c = np.roll(a, -1, axis=2), np.broadcast_to(a.mean(axis=2, keepdims=True), a.shape)
    normals = np.stack([np.cross(b, c), np.cross(c, a), np.cross(a, b)])
    volume = (a * normals[0]).sum(axis=-1)
    # The barycentric coordinates, times the volume, are `at + t * pace`; inside, none is negative.
    at, pace = -(normals * centre[:, :, None]).sum(axis=-1), normals @ step
    at = np.concatenate((at, [volume - at.sum(axis=0)])) * np.sign(volume)
    pace = np.concatenate((pace, [-pace.sum(axis=0)])) * np.sign(volume)
    with np.errstate(divide="ignore", invalid="ignore"):
        zero = -at / pace
    entry = np.where(pace > 0, zero, 0.0).max(axis=0).clip(0, 1)
    leave = np.where(pace < 0, zero, 1.0).min(axis=0).clip(0, 1)
    total = volume.sum(axis=(1, 2), keepdims=True)
    is_hit = (entry < leave) & ~((pace == 0) & (at < 0)).any(axis=0)
    is_hit &= abs(volume) > 1e-12 * abs(total)
    # A tetrahedron that is inside out, in a thin and twisted cell, counts against the others.
    share = (is_hit * (leave - entry) * np.sign(volume * total)).sum(axis=(1, 2))
    return (
        share,
        np.where(is_hit, entry, 1.0).min(axis=(1, 2)),
        np.where(is_hit, leave, 0.0).max(axis=(1, 2)),
    )


def _meets_boxes(low: Floats, high: Floats, step: Floats) -> Bools:
    """Whether the segment from 0 to `step` meets each box [box, axis], by the slab method."""
    pace = np.where(step == 0, 1e-100, step)
    first, second = low / pace, high / pace
    entry, leave = np.minimum(first, second).max(axis=1), np.maximum(first, second).min(axis=1)
    meets: Bools = np.maximum(entry, 0) <= np.minimum(leave, 1)
    return meets


_BOXES: WeakKeyDictionary[CornerPointGrid, tuple[Floats, Floats]] = WeakKeyDictionary()


def _column_boxes(grid: CornerPointGrid) -> tuple[Floats, Floats]:
    """The lowest and the highest x and y of each column, as [column, axis]."""
    if grid not in _BOXES:
        (ni, nj, _), depths, points = grid.shape, grid.depths_m(), []
        for j, i in np.ndindex(2, 2):
            place, slope = grid.pillars[:, :, j : j + nj, i : i + ni]
            ends = depths[:, j, i].min(axis=(0, 1)), depths[:, j, i].max(axis=(0, 1))
            points += [(place + slope * depth).reshape(2, -1).T for depth in ends]
        _BOXES[grid] = np.min(points, axis=0), np.max(points, axis=0)
    return _BOXES[grid]
