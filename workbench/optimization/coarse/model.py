"""Upscaling: a case as an ordinary case on a field of few cells.

The coarse field is a row of blocks with a few layers. Only its depths have a geometric meaning:
every pore volume and every connection is stated outright, as a deck's PORV and NNC would.
"""

import numpy as np
from scipy import sparse

from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.connections.transmissibility import Connections, find_connections
from workbench.model.field import Field
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.model.grid.edits import GridEdits
from workbench.model.perforations import Perforations, cell_geometry, perforate
from workbench.model.physics import is_plain_flood
from workbench.model.units import DARCY_CONSTANT
from workbench.model.well import Well
from workbench.optimization.choices import control_key
from workbench.optimization.coarse.partition import flow_capacity, partition

_LEAST_CELLS = 6000  # a smaller field is simulated nearly as fast as its coarse model
_MOST_PERIODS = 8
_SIDE_M, _THICKNESS_M = 100.0, 0.01  # of a coarse cell; thin, so that it can lie at any depth
_EQUIVALENT_RADIUS_M = 0.14 * np.hypot(_SIDE_M, _SIDE_M)  # Peaceman's
_PERMEABILITY_MD = (1e-9, 1e9)


def is_worth_coarsening(case: Case) -> bool:
    """Whether the case is a plain flood of one large field."""
    is_large = bool(case.field.active.sum() >= _LEAST_CELLS)
    return is_large and not case.field.realizations and is_plain_flood(case)


class CoarseModel:
    """Made once for a case, and then turns each of its plans with vertical wells into a case."""

    def __init__(self, case: Case) -> None:
        fine = case.field
        connections, self._geometry = find_connections(fine), cell_geometry(fine)
        self._partition = parts = partition(fine, connections, case.gravity)
        cell, (layers, blocks) = parts.cell, parts.shape

        def summed(values: Floats) -> Floats:
            of_active = np.where(fine.active.ravel(), values.ravel(), 0.0)
            sums = np.bincount(cell, of_active, layers * blocks).astype(float)
            return sums.reshape(layers, 1, blocks)

        volume = summed(fine.pore_volume_m3)
        depth_m = summed(fine.pore_volume_m3 * self._geometry.depth_m) / (volume + 1e-300)
        self._columns = np.bincount(parts.block[fine.active_columns.ravel()])
        kh = summed(flow_capacity(fine)) / self._columns
        self.field = Field(
            _row_of_blocks(np.where(volume > 0, depth_m, self._geometry.top_m)[:, 0]),
            (kh / _THICKNESS_M).clip(*_PERMEABILITY_MD),
            porosity=1.0,
            multx=0.0,
            multy=0.0,
            multz=0.0,
            active=volume > 0,
            edits=GridEdits(
                {"porv_scale": 0 * volume, "porv_offset": volume},
                _upscaled_connections(fine, connections, cell),
            ),
        )

    def case(self, plan: Case) -> Case:
        """The plan on the coarse field. The limits on where wells may stand do not apply there."""
        wells = tuple(map(self._well, plan.wells, plan.columns, perforate(plan, self._geometry)))
        changes = {"field": self.field, "min_spacing_m": 0.0, "no_drill_areas": ()}
        if plan.periods > _MOST_PERIODS:
            wells = tuple(_with_fewer_periods(well, plan.periods) for well in wells)
            changes["control_periods"] = _MOST_PERIODS
        return plan.model_copy(update={**changes, "wells": wells})

    def _well(self, well: Well, column: tuple[int, int], perforations: Perforations) -> Well:
        """The well in its block, with the skin that gives it the productivity of its own column.

        That is its well index in series with radial flow from its column out to the block.
        """
        parts, ni = self._partition, self._geometry.depth_m.shape[2]
        block = int(parts.block[(column[1] - 1) * ni + column[0] - 1])
        kh = self.field.permx_md[:, 0, block] * _THICKNESS_M * self.field.active[:, 0, block]
        radial = 2 * np.pi * DARCY_CONSTANT * kh + 1e-300
        layer = parts.layer[perforations.cell // parts.block.size]
        own = np.bincount(layer, perforations.well_index, kh.size)
        well_index = (own / (1 + own / radial * 0.5 * np.log(self._columns[block]))).sum()
        skin = radial.sum() / (well_index + 1e-30) - np.log(_EQUIVALENT_RADIUS_M / well.radius_m)
        changes = {"cell": (block + 1, 1), "skin": float(skin), "datum_m": perforations.datum_m}
        return well.model_copy(update=changes)


def _with_fewer_periods(well: Well, periods: int) -> Well:
    """The well with its mean control over each of the longer periods."""
    means = np.repeat(well.schedule(periods), _MOST_PERIODS).reshape(-1, periods).mean(axis=1)
    return well.model_copy(update={control_key(well): tuple(means.tolist())})


def _row_of_blocks(depth_m: Floats) -> CornerPointGrid:
    """Flat cells at these depths [layer, block], or lower where they would not be in order."""
    layers, blocks = depth_m.shape
    pillars = np.zeros((2, blocks + 1, 2, 3))
    pillars[..., 0] = _SIDE_M * np.arange(blocks + 1)[:, None]
    pillars[1, ..., 1], pillars[..., 1, 2] = _SIDE_M, 1.0
    tops = np.maximum.accumulate(depth_m) + _THICKNESS_M * np.arange(layers)[:, None]
    corners = np.zeros((layers, 2, 2, blocks, 2)) + tops[:, None, None, :, None]
    corners[:, 1] += _THICKNESS_M
    return CornerPointGrid((blocks, 1, layers), pillars, corners)


def _upscaled_connections(field: Field, connections: Connections, cell: Ints) -> Floats:
    """The connections between coarse cells, as the `pairs` of `GridEdits`.

    The faces between two coarse cells lie side by side, so their transmissibilities add up, faults
    and barriers included. They are in series with half of the rock inside each of the two cells.
    """
    count, weight = int(cell.max()) + 1, connections.transmissibility
    first, second = cell[connections.first], cell[connections.second]
    here, there = (np.array(np.unravel_index(end, field.active.shape)) for end in connections[:2])
    axis = np.where(here[2] != there[2], 2, here[1] != there[1])  # a fault also changes the layer
    is_inside, longest = first == second, max(field.shape)

    # The resistance across a coarse cell along an axis is that of its cross-sections in series.
    section = (3 * first + axis) * longest + np.choose(axis, here)
    sections, member = np.unique(section[is_inside], return_inverse=True)
    across = np.bincount(sections // longest, 1 / np.bincount(member, weight[is_inside]), 3 * count)

    first, second, axis, weight = (each[~is_inside] for each in (first, second, axis, weight))
    inside = sum(
        0.5 * (np.bincount(side, weight, 3 * count) * across)[side]
        for side in (3 * first + axis, 3 * second + axis)
    )
    ends = np.minimum(first, second), np.maximum(first, second)
    pairs = sparse.coo_array((weight / (1 + inside), ends), (count, count))
    pairs.sum_duplicates()
    return np.column_stack((pairs.row, pairs.col, 0 * pairs.data, pairs.data))
