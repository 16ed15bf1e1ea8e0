"""A vertical section through a field, with the wells that lie on it."""

from collections.abc import Collection
from typing import Any

import numpy as np

from workbench.model.case import Case
from workbench.plots import style
from workbench.plots.maps.properties import Coloured
from workbench.plots.maps.section import Section, bores_in
from workbench.plots.units import unit_system
from workbench.widgets.components.map_view import Lines, MapView, as_bytes, well_view
from workbench.widgets.edits.moves import Move

_HEADROOM = 0.2  # above the rock, as a share of its height: where the wells' heads are
_UPWARDS = (1, -1)  # a map's second axis points up, and depth down


class SectionView(MapView):
    """A map whose outlines are the section's cells, and whose axes are distance and depth.

    With `on_move`, the heel, the toe or the whole of a well's path can be dragged up and down.
    """

    def set_section(
        self, section: Section, case: Case, cells: Coloured, units: str, flagged: Collection[str]
    ) -> None:
        """`cells` holds a value for each cell of the case's field."""
        if not section.cells.size:
            self.grid, self.wells, self.overlay = {}, [], []
            return
        unit, outlines = unit_system(units).length, section.outlines_m * _UPWARDS
        low, high = float(outlines[..., 1].min()), float(outlines[..., 1].max())
        height = (high - low) * (1 + 2 * _HEADROOM) or 1.0
        origin, head = np.array([0, low]), high + _HEADROOM * (high - low)
        k, j, i = np.unravel_index(section.cells, case.field.active.shape)
        bores, colours = bores_in(section, case), style.well_colours(case.wells)
        with self.hold_sync():
            self.length = {"factor": unit.factor, "label": unit.label}
            self.grid = {
                "shape": [section.cells.size, 1],
                "origin": origin.tolist(),
                "size": [section.length_m, height],
                "active": bytes([1]) * section.cells.size,
                "outlines": as_bytes(outlines - origin),
                "cells": as_bytes(np.column_stack((i, j, k)) + 1),
            }
            self.set_values(cells.values[k, j, i], cells.colouring)
            wells, layers = [], []
            for well, column, open_m in bores:
                view = well_view(well, column, flagged=well.name in flagged)
                openings, colour = open_m * _UPWARDS, colours[well.name]
                casing = [(openings[0, 0, 0], head), *openings.reshape(-1, 2).tolist()]
                if well.path_m is not None:
                    path = np.concatenate((openings[:1, 0], openings[:, 1]))
                    wells.append(view | {"path": (path - origin).tolist()})
                    layers += [Lines([casing[:2]], colour, 1.2, cased=True)]
                else:
                    wells.append(view | {"place": (casing[0] - origin).tolist()})
                    layers += [Lines([casing], colour, 1.2, cased=True)]
                    layers += [Lines(openings, colour, 3.5, cased=True)]
            self.wells = wells
            self.set_overlay(*layers)

    def _move_in(self, message: dict[str, Any]) -> Move:
        """Here a drag changes depth alone."""
        move = super()._move_in(message)
        return move._replace(shift_m=(0, 0, -move.shift_m[1])) if move.shift_m else move
