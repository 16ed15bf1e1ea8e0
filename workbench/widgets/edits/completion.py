"""Where a well stands, and how it is open to the reservoir."""

from typing import Any

import numpy as np

from workbench.model.case import Case
from workbench.model.path_edits import make_horizontal, make_vertical
from workbench.model.schedule.controls import amended
from workbench.model.trajectory import path_length_m, structure
from workbench.model.validation import Range
from workbench.model.well import Well

_USUAL_SHARE = 0.25  # of the field's longer side, for the length of a new horizontal well


def shape_of(well: Well) -> str:
    return "path" if well.path_m else "connections" if well.connections else "vertical"


def set_shape(case: Case, name: str, shape: str) -> Case:
    """By way of a vertical well at the heel. One that is given cell by cell is pinned."""
    well, column = case.well(name), case.column_of(name)
    if shape == shape_of(well):
        return case
    if shape == "path":
        side_m = np.ptp(structure(case.field).active_centres_m, axis=0).max()
        return make_horizontal(case, name, max(10, round(_USUAL_SHARE * side_m, -1)))
    case = make_vertical(case, name) if well.path_m else case.move_well(name, column)
    if shape == "vertical":
        return case
    first, last = well.layers or well.layers_range or (1, case.field.shape[2])
    cells = [{"cell": (*column, k)} for k in range(first, last + 1)]
    return case.with_well(name, connections=cells, layers=None, layers_range=None, movable=False)


def set_cell(case: Case, name: str, cell: Any) -> Case:
    """The whole well goes there, with its path or its open layers."""
    vertical = make_vertical(case, name) if case.well(name).path_m else case
    checked = vertical.with_well(name, cell=cell).well(name).cell
    is_moved = checked not in (None, case.well(name).cell or case.column_of(name))
    return case.move_well(name, checked) if checked and is_moved else case


def set_length(case: Case, name: str, length_m: Any) -> Case:
    points = np.array(case.well(name).path_m)
    scale = Range(1, 1e5).check("length_m", length_m) / path_length_m(points)
    return case.with_well(name, path_m=points[0] + scale * (points - points[0]))


def set_bore(case: Case, name: str, key: str, value: Any) -> Case:
    """The radius or the skin of the whole well, in place of those of its connections."""
    return case.with_well(name, **dict(amended(case.well(name), {key: value}, case.period_edges)))
