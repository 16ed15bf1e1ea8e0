"""Named columns, put on a grid where some of them are cell indices or coordinates."""

import math

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import Contents, Shape
from workbench.io.limits import check_cells
from workbench.io.names import bare, unit_in_name
from workbench.model.arrays import Floats, Ints
from workbench.model.units import M_PER_FOOT

_AXES = {
    "i": ("i", "ix", "iindex", "celli", "col", "column"),
    "j": ("j", "iy", "jy", "jindex", "cellj", "row"),
    "k": ("k", "iz", "kindex", "cellk", "layer"),
    "x": ("x", "xcoord", "xcoordinate", "easting", "east"),
    "y": ("y", "ycoord", "ycoordinate", "northing", "north"),
    "z": ("z", "zcoord", "zcoordinate", "depth", "tvd", "elevation"),
}
_METRES = {"ft": M_PER_FOOT, "km": 1000.0}


def axis_of(name: str) -> str | None:
    """Which of i, j, k, x, y and z a column or dimension of this name is."""
    word = bare(name)
    return next((axis for axis, names in _AXES.items() if word in names), None)


def metres_in(unit: str | None) -> float:
    return _METRES.get(unit or "m", 1.0)


def guess_axes(values: Floats) -> str:
    """The axes that the first columns stand for, if they visit most points of a lattice once."""
    for count in (2, 3):
        points = values[:, :count]
        if not count < values.shape[1] <= count + 6 or not np.isfinite(points).all():
            break
        sizes = [np.unique(column).size for column in points.T]
        is_lattice = min(sizes[:2]) > 1 and max(sizes) < len(points) > 0.3 * math.prod(sizes)
        if is_lattice and len(np.unique(points, axis=0)) == len(points):
            if count == 2 and values.shape[1] > 3 and np.ptp(values[:, 2]) == 0:
                count, points = 3, values[:, :3]  # one layer, with its number
            steps = np.concatenate([np.diff(np.unique(column)) for column in points.T])
            is_index = not (points % 1).any() and (steps == 1).all()
            is_regular = all(_lattice(column) for column in points.T)
            if is_regular and (len(points) >= 12 or len(points) == math.prod(sizes)):
                return ("ijk" if is_index else "xyz")[:count]
    return ""


def from_columns(
    columns: dict[str, Floats], lines: Ints, where: str, units: dict[str, str], shape: Shape | None
) -> Contents:
    axes = _find_axes(columns)
    arrays = {name: values for name, values in columns.items() if name not in axes.values()}
    contents = Contents(arrays=arrays, units=units)
    if not axes:
        return contents
    for name in axes.values():
        if (undefined := ~np.isfinite(columns[name])).any():
            raise InputError(f"{where}, line {lines[undefined.argmax()]}: {name} has no value")
    indices, sizes = [np.zeros(len(lines), np.int64)] * 3, [1, 1, 1]
    spacing: list[float | None] = [None] * 3
    for n, (index_axis, length_axis) in enumerate(zip("ijk", "xyz", strict=True)):
        index_name, length_name = axes.get(index_axis), axes.get(length_axis)
        if length_name and (lattice := _lattice(columns[length_name])):
            unit = units.get(length_name) or unit_in_name(length_name)
            indices[n], spacing[n] = lattice[0], lattice[1] * metres_in(unit) or None
            if n == 2 and (bare(length_name) == "elevation" or columns[length_name].max() <= 0):
                indices[n] = indices[n].max() - indices[n]
        elif length_name and not index_name and (n < 2 or _repeats(columns, axes)):
            raise InputError(
                f"{where}: {length_name} is not evenly spaced, so these are scattered points; "
                "interpolate them to a regular grid first"
            )
        if index_name:
            indices[n] = _indices(index_name, columns[index_name], lines, where)
        sizes[n] = int(indices[n].max()) + 1
    if "i" in axes and not any((columns[axes[a]] == 0).any() for a in "ijk" if a in axes):
        for n in (n for n, axis in enumerate("ijk") if axis in axes):
            indices[n], sizes[n] = indices[n] - 1, sizes[n] - 1
    elif "k" in axes and columns[axes["k"]].min() > 0:
        indices[2], sizes[2] = indices[2] - 1, sizes[2] - 1
    if shape is not None and all(np.greater_equal(shape, sizes)):
        sizes = list(shape)  # the last rows or columns have no active cell
    check_cells(sizes, where)
    contents.shape = (sizes[0], sizes[1], sizes[2])
    contents.spacing_m = (spacing[0], spacing[1], spacing[2])
    cells = np.ravel_multi_index(indices[::-1], sizes[::-1])
    _check_each_once(cells, lines, where)
    for name, values in arrays.items():
        contents.arrays[name] = np.full(math.prod(sizes), np.nan)
        contents.arrays[name][cells] = values
    return contents


def _find_axes(columns: dict[str, Floats]) -> dict[str, str]:
    """axis -> column. Beside i and j, k may be permeability; beside x and y, z may be the value."""
    axes = {axis: name for name in reversed(columns) if (axis := axis_of(name))}
    if not ({"i", "j"} <= set(axes) or {"x", "y"} <= set(axes)):
        return {}
    if "k" in axes and bare(axes["k"]) == "k":
        k = columns[axes["k"]]
        is_layer = np.ptp(k) == 0 or (_repeats(columns, axes) and "z" not in axes)
        is_layer |= "i" in axes and _repeats(columns, axes)
        if len(axes) == len(columns) or (k % 1).any() or not is_layer:
            del axes["k"]
    if len(axes) == len(columns):
        axes.pop("z", None)
    return axes


def _repeats(columns: dict[str, Floats], axes: dict[str, str]) -> bool:
    """Whether some place on the map has several rows."""
    first, second = (columns[axes[axis]] for axis in ("ij" if {"i", "j"} <= set(axes) else "xy"))
    return bool(np.unique(first + 1j * second).size < first.size)


def _lattice(values: Floats) -> tuple[Ints, float] | None:
    """The index of each coordinate and their spacing, if they are evenly spaced but for gaps."""
    points = np.unique(values)
    if points.size == 1:
        return np.zeros(values.size, np.int64), 0.0
    gaps = np.diff(points)
    steps = np.rint(gaps / gaps.min()).sum()
    if steps > 3 * points.size:
        return None
    spacing = float(np.ptp(points) / steps)
    position = (values - points[0]) / spacing
    if np.abs(position - np.rint(position)).max() > 0.05:  # coordinates are often rounded
        return None
    return np.rint(position).astype(np.int64), spacing


def _indices(name: str, values: Floats, lines: Ints, where: str) -> Ints:
    wrong = np.flatnonzero(~((values >= 0) & (values < 1e9) & (np.floor(values) == values)))
    if wrong.size:
        raise InputError(
            f"{where}, line {lines[wrong[0]]}: {name} = {values[wrong[0]]:g}: "
            "must be a whole number, counted from 1 or from 0"
        )
    return values.astype(np.int64)


def _check_each_once(cells: Ints, lines: Ints, where: str) -> None:
    order = np.argsort(cells, kind="stable")
    again = np.flatnonzero(np.diff(cells[order]) == 0)
    if again.size:
        first, second = lines[order[again[0] : again[0] + 2]]
        raise InputError(f"{where}, line {second}: this cell already has a value, on line {first}")
