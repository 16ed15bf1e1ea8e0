"""Moves of a well's path, as a drag on a map or in a section makes them.

Points are in the grid's own coordinates; `grid.from_map` and `structure(field).point` give those.
Each function returns a checked case, and raises InputError if the path would miss the reservoir.
A move on the map keeps the well at its level in the reservoir, and within its `length_range_m`.
"""

import numpy as np
from numpy.typing import ArrayLike

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.trajectory import as_path, path_length_m, shifted_by, structure
from workbench.model.validation import show


def move_heel(case: Case, name: str, point_m: ArrayLike) -> Case:
    """Put the heel at (x, y), or at (x, y, depth). The toe stays."""
    return _with_path(case, name, _with_last_at(case, name, _path(case, name)[::-1], point_m)[::-1])


def move_toe(case: Case, name: str, point_m: ArrayLike) -> Case:
    """Put the toe at (x, y), or at (x, y, depth). The heel stays."""
    return _with_path(case, name, _with_last_at(case, name, _path(case, name), point_m))


def shift_path(case: Case, name: str, shift_m: ArrayLike) -> Case:
    """Move the whole well by (x, y)."""
    return _with_path(case, name, shifted_by(case.field, as_path(_path(case, name)), shift_m))


def deepen_path(case: Case, name: str, by_m: float) -> Case:
    """Move the whole well down, or up for a negative distance."""
    return _with_path(case, name, np.add(_path(case, name), (0, 0, by_m)))


def make_horizontal(case: Case, name: str, length_m: float, level: float = 0.5) -> Case:
    """Turn a vertical well into a level one, with its heel there and its toe towards the middle."""
    shape, (i, j) = structure(case.field), case.column_of(name)
    heel = shape.centres_m[j - 1, i - 1]
    step = shape.active_centres_m.mean(axis=0) - heel
    angle, depth_m = np.arctan2(step[1], step[0]), shape.depth_m(heel, level)
    toe = heel + length_m * np.array([np.cos(angle), np.sin(angle)])
    vertical = {"cell": None, "layers": None, "layers_range": None, "connections": ()}
    return case.with_well(name, **vertical, path_m=[[*heel, depth_m], [*toe, depth_m]])


def make_vertical(case: Case, name: str) -> Case:
    """Turn a well with a path into a vertical one at its heel."""
    return case.with_well(name, cell=case.column_of(name), path_m=None, length_range_m=None)


def _path(case: Case, name: str) -> Floats:
    if (path := case.well(name).path_m) is None:
        raise InputError(f"well {show(name)} has no path_m")
    return np.array(path)


def _with_path(case: Case, name: str, points: ArrayLike) -> Case:
    return case.with_well(name, path_m=points)


def _with_last_at(case: Case, name: str, points: Floats, target: ArrayLike) -> Floats:
    """Each point moves in proportion to its distance along the path from the first."""
    shape, end = structure(case.field), np.asarray(target, dtype=float)
    if end.size == 2:
        end = np.append(end, shape.depth_m(end, shape.level(points[-1])))
    share = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    moved: Floats = points + np.outer(share / share[-1], end - points[-1])
    length_m, allowed = path_length_m(moved), case.well(name).length_range_m
    if allowed and length_m > 0 and not allowed[0] <= length_m <= allowed[1]:
        moved = moved[0] + (moved - moved[0]) * np.clip(length_m, *allowed) / length_m
    return moved
