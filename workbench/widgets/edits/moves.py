"""The edits that a drag on the map or in the section stands for."""

from typing import Literal, NamedTuple

import numpy as np

from workbench.model import path_edits
from workbench.model.case import Case


class Move(NamedTuple):
    """A well's new `cell`, or the `shift_m` of a `part` of its path since the drag began.

    The shift is the map's (x, y), or in the section (0, 0, depth). With neither, the drag is
    given up.
    """

    well: str
    drag: str = ""  # the same in all the moves of one drag
    is_held: bool = False  # more moves will follow
    cell: tuple[int, int] | None = None
    part: Literal["heel", "toe", "whole"] = "whole"
    shift_m: tuple[float, ...] = ()


def moved(case: Case, move: Move) -> Case:
    """`case` is that from before the drag."""
    name, path = move.well, case.well(move.well).path_m
    if move.cell:
        return case.move_well(name, move.cell)
    if path is None or not any(move.shift_m):
        return case
    grid, end = case.field.grid, np.array(path[-1 if move.part == "toe" else 0])
    end = end[: len(move.shift_m)]  # without a depth, the well keeps its level in the reservoir
    target = grid.from_map(grid.to_map(end) + move.shift_m)
    if move.part != "whole":
        move_end = path_edits.move_toe if move.part == "toe" else path_edits.move_heel
        return move_end(case, name, target)
    if end.size == 3:
        return path_edits.deepen_path(case, name, move.shift_m[2])
    return path_edits.shift_path(case, name, target - end)
