"""Coordinates of cells, and the cell size that they give."""

from collections.abc import Mapping, Sequence

import numpy as np

from workbench.io.contents import Contents
from workbench.io.fields.labels import captions
from workbench.io.fields.labels.units import metres_in
from workbench.model.arrays import Floats, Ints
from workbench.model.validation import show

Spacing = tuple[float, str | None]  # a cell's size along an axis, and the unit stated for it

_LEAST_USUAL_SIZE_M = 5.0


def lattice(values: Floats) -> tuple[Ints, float] | None:
    """The index of each coordinate and their spacing, if they are evenly spaced but for gaps."""
    points = np.unique(values)
    if not points.size or not (np.abs(points) < 1e15).all():
        return None
    if points.size == 1:
        return np.zeros(values.size, np.int64), 0.0
    gaps = np.diff(points)
    if gaps.max() > 3 * points.size * gaps.min():
        return None
    steps = np.rint(gaps / gaps.min()).sum()
    if steps > 3 * points.size:
        return None
    spacing = float(np.ptp(points) / steps)
    position = (values - points[0]) / spacing
    if np.abs(position - np.rint(position)).max() > 0.05:  # coordinates are often rounded
        return None
    return np.rint(position).astype(np.int64), spacing


def even_spacing(values: Floats) -> float | None:
    """The step between coordinates in any order, if each is there once and none is missing."""
    found = lattice(values)
    is_whole = found and np.array_equal(np.sort(found[0]), np.arange(values.size))
    return found[1] or None if found and is_whole else None


def is_numbering(values: Floats) -> bool:
    """Whether they are whole numbers that follow one another."""
    return even_spacing(values) == 1 and not (values % 1).any()


def set_spacing(
    contents: Contents, measured: Mapping[str, Spacing], where: str, texts: Sequence[str] = ()
) -> None:
    """Give the contents the cell size along x, y and z that is measured, or that `texts` state."""
    sizes = {**captions.cell_sizes(texts), **measured}
    sizes = {axis: spacing for axis, spacing in sizes.items() if 0 < spacing[0] < np.inf}
    units = {axis: unit or captions.length_unit(texts, axis) for axis, (_, unit) in sizes.items()}
    shared = units.get("x") or units.get("y")
    spacing_m = list(contents.spacing_m)
    for axis, (size, _) in sizes.items():
        unit = units[axis] or shared
        if (metres := metres_in(unit or "m")) is None:
            contents.size_doubt = f"{where} gives {axis} in {show(unit)}, which is no known length"
            continue
        spacing_m["xyz".index(axis)] = float(f"{size * metres:.12g}")
        if metres != 1 and units[axis]:
            contents.size_origin.append(f"converted from {unit}")
        elif metres != 1:
            contents.notes.append(f"{where} states no unit for {axis}, so it is taken as {unit}")
        elif unit is None and size < _LEAST_USUAL_SIZE_M and axis != "z":
            contents.notes.append(
                f"{where} states no unit of length, so d{axis} is only {size:g} m; "
                "give cell_size_m to change that"
            )
        elif unit is None:
            contents.size_origin.append("taken as metres")
    contents.spacing_m = (spacing_m[0], spacing_m[1], spacing_m[2])
