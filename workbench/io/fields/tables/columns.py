"""Named columns, put on a grid where some of them are cell indices or coordinates."""

import math
from collections.abc import Sequence

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import Contents, Shape
from workbench.io.fields.labels.coordinates import Spacing, lattice, set_spacing
from workbench.io.fields.labels.names import axis_of, bare, unit_in_name
from workbench.io.limits import check_cells
from workbench.model.arrays import Floats, Ints

_CELL_SIZES = {"dx": "x", "dy": "y", "dz": "z", "thickness": "z"}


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
            is_regular = all(lattice(column) for column in points.T)
            if is_regular and (len(points) >= 12 or len(points) == math.prod(sizes)):
                return ("ijk" if is_index else "xyz")[:count]
    return ""


def from_columns(
    columns: dict[str, Floats],
    lines: Ints,
    where: str,
    units: dict[str, str],
    shape: Shape | None,
    captions: Sequence[str] = (),
) -> Contents:
    axes = _find_axes(columns)
    arrays = {name: values for name, values in columns.items() if name not in axes.values()}
    contents = Contents(arrays=arrays, units=units, captions={n: [*captions] for n in arrays})
    spacing = take_cell_sizes(contents)
    if not axes:
        set_spacing(contents, spacing, where, captions)
        return contents
    for name in axes.values():
        if (undefined := ~np.isfinite(columns[name])).any():
            raise InputError(f"{where}, line {lines[undefined.argmax()]}: {name} has no value")
    indices, sizes = [np.zeros(len(lines), np.int64)] * 3, [1, 1, 1]
    stated = {axis: units.get(name) or unit_in_name(name) for axis, name in axes.items()}
    for n, (index_axis, length_axis) in enumerate(zip("ijk", "xyz", strict=True)):
        index_name, length_name = axes.get(index_axis), axes.get(length_axis)
        if length_name and (found := lattice(columns[length_name])):
            indices[n] = found[0]
            if found[1]:
                spacing[length_axis] = (found[1], stated[length_axis])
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
    if {*"ijxy"} <= set(axes) and stated["x"] == stated["y"]:
        places = [columns[axes["x"]], columns[axes["y"]]]
        for n, axis in enumerate("xy"):
            if step := _step(n, indices[:2], places):
                is_known = math.isclose(step, spacing.get(axis, (0,))[0], rel_tol=1e-3)
                spacing[axis] = spacing[axis] if is_known else (step, stated[axis])
    if "i" in axes and not any((columns[axes[a]] == 0).any() for a in "ijk" if a in axes):
        for n in (n for n, axis in enumerate("ijk") if axis in axes):
            indices[n], sizes[n] = indices[n] - 1, sizes[n] - 1
    elif "k" in axes and columns[axes["k"]].min() > 0:
        indices[2], sizes[2] = indices[2] - 1, sizes[2] - 1
    if shape is not None and all(np.greater_equal(shape, sizes)):
        sizes = list(shape)  # the last rows or columns have no active cell
    check_cells(sizes, where)
    contents.shape = (sizes[0], sizes[1], sizes[2])
    set_spacing(contents, spacing, where, captions)
    if "y" in axes and ("j" not in axes or _rise_together(indices[1], columns[axes["y"]])):
        contents.orient(*arrays)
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


def _rise_together(index: Ints, coordinate: Floats) -> bool:
    return bool(((index - index.mean()) * coordinate.clip(-1e15, 1e15)).sum() > 0)


def _step(index: int, indices: list[Ints], places: list[Floats]) -> float | None:
    """The distance between neighbours along an index, in a grid that may be rotated."""
    design = np.column_stack([*indices, np.ones(len(places[0]))])
    points = np.column_stack(places)
    if not (np.abs(points) < 1e15).all() or not np.ptp(indices[index]):
        return None
    points = points - points[0]
    fit = np.linalg.lstsq(design, points)[0]
    step = float(np.linalg.norm(fit[index]))
    return float(f"{step:.6g}") if np.abs(design @ fit - points).max() < 0.05 * step else None


def take_cell_sizes(contents: Contents) -> dict[str, Spacing]:
    """Remove the arrays named like dx that hold one value, and return what they give."""
    sizes = {}
    for name, values in list(contents.arrays.items()):
        axis = _CELL_SIZES.get(bare(name))
        if axis and values.size and len(contents.arrays) > 1 and (values == values.flat[0]).all():
            sizes[axis] = (float(values.flat[0]), contents.units.get(name) or unit_in_name(name))
            del contents.arrays[name]
    return sizes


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
