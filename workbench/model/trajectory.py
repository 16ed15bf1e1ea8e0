"""A well's path in a field: the active cells that it opens, and its place in the structure.

A path is a polyline of (x, y, depth) in the grid's own coordinates, heel first.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench.model.arrays import Floats, Ints
from workbench.model.field import Field
from workbench.model.grid.intersection import Crossings, Path, crossings


def as_path(points: ArrayLike) -> Path:
    return tuple((x, y, depth) for x, y, depth in np.asarray(points, dtype=float).tolist())


def path_length_m(points: ArrayLike) -> float:
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def open_crossings(field: Field, path: Path) -> Crossings:
    """The active cells along a path. There are none if it misses the reservoir."""
    found = crossings(field.grid, path)
    return found.select(field.active[np.unravel_index(found.cell, field.active.shape)])


def completed_path_m(field: Field, path: Path) -> float:
    """The path's length from where it first enters the reservoir to where it last leaves it."""
    found = open_crossings(field, path)
    return round(float(found.exit_m.max() - found.entry_m[0]), 5) if found.cell.size else 0.0


def columns_of(field: Field, cells: Ints) -> list[tuple[int, int]]:
    """The (i, j), from 1, of cells by flat index: each once, and in their order."""
    _, j, i = np.unravel_index(cells, field.active.shape)
    return list(dict.fromkeys(zip((i + 1).tolist(), (j + 1).tolist(), strict=True)))


def heel_column(field: Field, path: Path) -> tuple[int, int]:
    """The column of the path's first active cell; if it has none, the nearest to its heel."""
    columns = columns_of(field, open_crossings(field, path).cell[:1])
    return columns[0] if columns else structure(field).nearest_column(path[0])


def describe_miss(field: Field, path: Path) -> str:
    """Where the reservoir is, for the message about a path that misses it."""
    shape = structure(field)
    if crossings(field.grid, path).cell.size:
        cause = "it crosses only inactive cells"
    else:
        cause = "it crosses no cell"
    i, j = shape.nearest_column(path[0])
    (x, y), (top, bottom) = shape.centres_m[j - 1, i - 1], shape.depths_m[j - 1, i - 1]
    return (
        f"{cause}; the active column nearest to its heel is {(i, j)}, at x = {x:.1f}, "
        f"y = {y:.1f} and depths from {top:.1f} to {bottom:.1f} m"
    )


class Structure(NamedTuple):
    """The reservoir's columns, in the grid's own coordinates.

    A *level* is a depth as a share of the reservoir's thickness there: 0 at its top, 1 at its base.
    """

    centres_m: Floats  # [j, i, x or y]
    depths_m: Floats  # [j, i, top or base] of the active cells
    axes_m: Floats  # [j, i, along i or j, x or y]: the step to the next column
    active: Ints  # [column, j or i], from 0
    active_centres_m: Floats  # [column, x or y]
    cell_depths_m: Floats  # of each centre, as [k, j, i]

    def nearest_column(self, point: ArrayLike) -> tuple[int, int]:
        """The active column (i, j), from 1, whose centre is nearest to a point on the map."""
        offsets = self.active_centres_m - np.asarray(point)[:2]
        j, i = self.active[np.einsum("ca,ca->c", offsets, offsets).argmin()].tolist()
        return i + 1, j + 1

    def place(self, point: ArrayLike) -> Floats:
        """A point's (i, j) in cells from 1, where a whole number is a column's centre."""
        i, j = self.nearest_column(point)
        offset = np.asarray(point)[:2] - self.centres_m[j - 1, i - 1]
        place: Floats = (i, j) + offset @ np.linalg.pinv(self.axes_m[j - 1, i - 1])
        return place

    def point(self, place: ArrayLike) -> Floats:
        """The (x, y) of a place (i, j) in cells. It is measured from the nearest active column."""
        offsets = np.asarray(place) - 1 - self.active[:, ::-1]
        nearest = np.einsum("ca,ca->c", offsets, offsets).argmin()
        column = tuple(self.active[nearest])
        point: Floats = self.centres_m[column] + offsets[nearest] @ self.axes_m[column]
        return point

    def interval_m(self, point: ArrayLike) -> tuple[float, float]:
        """The depths of the reservoir's top and base in the active column nearest to a point."""
        i, j = self.nearest_column(point)
        top, base = self.depths_m[j - 1, i - 1].tolist()
        return top, base

    def level(self, point: ArrayLike) -> float:
        top, base = self.interval_m(point)
        return float((np.asarray(point)[2] - top) / (base - top))

    def depth_m(self, point: ArrayLike, level: float) -> float:
        top, base = self.interval_m(point)
        return top + level * (base - top)


@lru_cache(maxsize=4)
def structure(field: Field) -> Structure:
    grid, weight = field.grid, field.active | ~field.active_columns
    depth_m, half_m = grid.centres_m()[..., 2], grid.spans_m()[2, 2] / 2
    top = np.where(weight, depth_m - half_m, np.inf).min(axis=0)
    base = np.where(weight, depth_m + half_m, -np.inf).max(axis=0)
    axes_m = (grid.spans_m()[:2, :2] * weight).sum(axis=2) / weight.sum(axis=0)
    centres_m = grid.from_map(field.column_centres_m)
    return Structure(
        centres_m,
        np.stack((top, base), axis=-1),
        axes_m.transpose(2, 3, 0, 1),
        np.argwhere(field.active_columns),
        centres_m[field.active_columns],
        depth_m.copy(),
    )


def shifted_to(field: Field, path: Path, column: tuple[int, int]) -> Path:
    """The path with its heel in another column. It follows the structure up or down."""
    shape = structure(field)
    (i, j), (new_i, new_j) = heel_column(field, path), field.nearest_active_column(*column)
    shift = shape.centres_m[new_j - 1, new_i - 1] - shape.centres_m[j - 1, i - 1]
    return shifted_by(field, path, shift)


def shifted_by(field: Field, path: Path, shift_m: ArrayLike) -> Path:
    """The path moved by (x, y) with its shape unchanged, and its middle at the same level."""
    shape, points = structure(field), np.array(path)
    ends = points[[0, -1]].mean(axis=0)
    rise = shape.depth_m(ends[:2] + shift_m, shape.level(ends)) - ends[2]
    return as_path(points + np.append(shift_m, round(rise, 6)))


def transferred(path: Path, old: Field, new: Field) -> Path:
    """The path at the same relative place and levels in another field, over its active columns."""
    before, after = structure(old), structure(new)
    scale, points = np.divide(new.shape[:2], old.shape[:2]), []
    for point in path:
        place = after.point((before.place(point) - 0.5) * scale + 0.5)
        points.append([*place, after.depth_m(place, before.level(point))])
    moved = as_path(np.round(points, 6))
    if open_crossings(new, moved).cell.size:
        return moved
    i, j = after.nearest_column(moved[0])
    cells = new.grid.centres_m()[new.active[:, j - 1, i - 1], j - 1, i - 1]
    heel = cells[abs(cells[:, 2] - moved[0][2]).argmin()]
    return as_path(np.subtract(moved, moved[0]) + np.append(new.grid.from_map(heel[:2]), heel[2]))


def map_distance_m(first: Floats, second: Floats) -> float:
    """The least distance on the map between two polylines [point, axis]. One point will do."""
    a, b = (np.vstack((each[:, :2], each[-1:, :2])) @ (1, 1j) for each in (first, second))
    gaps, sides = [], []
    for line, points in ((a, b), (b, a)):
        start, step = line[:-1, None], np.diff(line)[:, None]
        turned = (points - start) * step.conj()  # [segment, point]: along it, and across it
        along = (turned.real / np.maximum(abs(step) ** 2, 1e-300)).clip(0, 1)
        gaps.append(abs(start + along * step - points).min())
        sides.append(turned.imag[:, :-1] * turned.imag[:, 1:] < 0)
    return 0.0 if (sides[0] & sides[1].T).any() else float(min(gaps))
