"""No-drill areas from what is drawn on the map."""

from itertools import count

import numpy as np

from workbench.errors import InputError
from workbench.model.area import Area
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.grid.box import BoxGrid
from workbench.plots.maps.plan_view import column_outlines_m

_CURVED_CORNERS = 48  # a line that is straight on the map bends on a corner-point grid


def add_area(case: Case, outline_m: Floats) -> Case:
    """A new last area, from the corners [corner, x or y] of a polygon on the map."""
    taken = {area.name for area in case.no_drill_areas}
    name = next(name for n in count(1) if (name := f"A{n}") not in taken)
    area = Area(name=name, corners=_corners(case.field, outline_m).tolist())
    if not (area.columns(case.field.shape) & case.field.active_columns).any():
        raise InputError("that area covers no active cell; draw it larger, and over the field")
    return case.replace(no_drill_areas=(*case.no_drill_areas, area))


def remove_area(case: Case, area: Area) -> Case:
    return case.replace(no_drill_areas=[each for each in case.no_drill_areas if each != area])


def _corners(field: Field, outline_m: Floats) -> Floats:
    if isinstance(field.grid, BoxGrid):
        cells = outline_m / field.grid.cell_size_m[:2] + 0.5
        sides = cells - np.roll(cells, 1, axis=0)
        if len(cells) == 4 and (sides == 0).any(axis=1).all():  # whole cells read best in a file
            box = np.stack((cells.min(axis=0), cells.max(axis=0)))
            return np.asarray(box.round().clip(1, field.shape[:2]))
        return np.asarray(cells.round(1))
    shares = np.linspace(0, 1, max(_CURVED_CORNERS // len(outline_m), 1), endpoint=False)
    sides_m = np.roll(outline_m, -1, axis=0) - outline_m
    places_m = outline_m[:, None] + shares[:, None] * sides_m[:, None]
    return np.round([_cell_at(field, place) for place in places_m.reshape(-1, 2)], 1)


def _cell_at(field: Field, place_m: Floats) -> Floats:
    """(i, j), whole at a column's centre, by the axes of the nearest active column."""
    outlines = column_outlines_m(field)[field.active_columns]
    offsets = place_m - outlines.mean(axis=1)
    nearest = np.hypot(*offsets.T).argmin()
    a, b, c, d = outlines[nearest]
    axes = np.column_stack((b + c - a - d, c + d - a - b)) / 2
    cell = np.argwhere(field.active_columns)[nearest, ::-1] + 1
    return np.asarray(cell + np.linalg.lstsq(axes, offsets[nearest])[0])
