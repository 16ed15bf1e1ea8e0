"""A field seen from above: the outline of each column, and one value for it. Arrays are [j, i]."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from workbench.model.arrays import Floats, read_only
from workbench.model.field import Field
from workbench.model.grid.box import BoxGrid
from workbench.model.validation import Range


@lru_cache(maxsize=4)
def column_outlines_m(field: Field) -> Floats:
    """Each column's four corners, in order around it, as [j, i, corner, x or y].

    Pillars may lean, so each is cut at one depth: the mean of the active cells that touch it.
    Neighbours then share their corners, and the map has no gaps or overlaps at faults.
    """
    nodes = _nodes_m(field)
    around = (nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1])
    return read_only(np.stack(around, axis=2))


@lru_cache(maxsize=4)
def column_areas_m2(field: Field) -> Floats:
    """The area of each outline, as [j, i]."""
    outlines = column_outlines_m(field)
    first, second = (outlines[:, :, n + 2] - outlines[:, :, n] for n in (0, 1))  # the diagonals
    return read_only(abs(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]) / 2)


@lru_cache(maxsize=4)
def column_centres_m(field: Field) -> Floats:
    """The middle of each outline, as [j, i, x or y]: where a well is drawn."""
    return read_only(np.asarray(column_outlines_m(field).mean(axis=2)))


def places_m(field: Field, i: Floats, j: Floats) -> Floats:
    """Places between columns as [place, x or y]. The indices are whole at a centre, from 1."""
    column, row = (
        np.clip(np.round(index) - 1, 0, size - 1).astype(int)
        for index, size in zip((i, j), field.shape, strict=False)
    )
    u, v = i - 0.5 - column, j - 0.5 - row
    weights = np.stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v], axis=1)
    places: Floats = (column_outlines_m(field)[row, column] * weights[..., None]).sum(axis=1)
    return places


@lru_cache(maxsize=4)
def extent_m(field: Field) -> Floats:
    """The box around the active columns: [[lowest x, lowest y], [highest x, highest y]]."""
    corners = column_outlines_m(field)[field.active_columns].reshape(-1, 2)
    return read_only(np.stack([corners.min(axis=0), corners.max(axis=0)]))


def straight_edges_m(field: Field) -> tuple[Floats, Floats] | None:
    """The x of each i edge and y of each j edge, if the columns are rectangles along the axes."""
    outlines = column_outlines_m(field)
    x = np.append(outlines[0, :, 0, 0], outlines[0, -1, 1, 0])
    y = np.append(outlines[:, 0, 0, 1], outlines[-1, 0, 3, 1])
    rectangles = np.stack(np.meshgrid(x, y), axis=-1)
    is_straight = all(
        np.allclose(outlines[:, :, corner], nodes, rtol=0, atol=1e-3)
        for corner, nodes in ((0, rectangles[:-1, :-1]), (2, rectangles[1:, 1:]))
    )
    return (x, y) if is_straight else None


def column_values(
    field: Field, values: ArrayLike, *, layer: int | None = None, weights: Floats | None = None
) -> Floats:
    """A map of values [..., k, j, i], with NaN where no cell is active.

    It shows one `layer`, counted from 1, or else the mean of the active cells, weighted by their
    thickness unless `weights` are given.
    """
    cells = np.asarray(values, dtype=float)
    if layer is not None:
        k = Range(1, field.shape[2], whole=True).check("layer", layer) - 1
        return np.where(field.active[k], cells[..., k, :, :], np.nan)
    weights = field.grid.sizes_m()[..., 2] if weights is None else weights
    weights = np.where(field.active & np.isfinite(cells), weights, 0.0)
    total = weights.sum(axis=-3)
    weighted = (np.where(weights > 0, cells, 0.0) * weights).sum(axis=-3)
    means: Floats = weighted / np.where(total > 0, total, np.nan)
    return means


def _nodes_m(field: Field) -> Floats:
    ni, nj, _ = field.shape
    if isinstance(field.grid, BoxGrid):  # without the memory that all its corners would take
        dx, dy, _ = field.grid.cell_size_m
        return np.stack(np.meshgrid(np.arange(ni + 1) * dx, np.arange(nj + 1) * dy), axis=-1)
    corners = field.grid.corners_m()[..., :2]
    weight = np.where(field.active, 1.0, 1e-12)
    sums, totals = np.zeros((nj + 1, ni + 1, 2)), np.zeros((nj + 1, ni + 1, 1))
    for j, i in np.ndindex(2, 2):
        middles = corners[:, :, :, :, j, i].mean(axis=3)
        sums[j : j + nj, i : i + ni] += (middles * weight[..., None]).sum(axis=0)
        totals[j : j + nj, i : i + ni, 0] += weight.sum(axis=0)
    return sums / totals
