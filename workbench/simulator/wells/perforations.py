"""A case's wells as arrays for the kernels."""

from typing import NamedTuple

import numpy as np

from workbench.errors import InputError, SimulationError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.validation import show
from workbench.simulator.grid.reservoir import Reservoir
from workbench.simulator.jit.compiling import Indices, indices


class WellTooWideError(InputError, SimulationError):
    """Bad input in a case, but only one failed plan in a search."""


class Wells(NamedTuple):
    """Pressures are counted from `reference_bar`, so that a flow that should be nil is exactly."""

    sign: Floats  # 1 for an injector, -1 for a producer
    datum: Floats  # depth below the shallowest cell
    bhp: Floats  # [period, well]: the BHP, or the BHP limit of a well held at a rate
    rate: Floats  # [period, well]: infinite for a well held at a BHP
    start: Indices  # each well's perforations, from the top down
    cell: Indices
    well_index: Floats  # Peaceman's, in cP m3/(day bar)
    depth: Floats
    reference_bar: float


def perforate(case: Case, reservoir: Reservoir, gradient_bar_m: float) -> Wells:
    cells, well_indices = [], []
    bhp, rate = np.full((2, case.periods, len(case.wells)), np.inf)
    for number, (well, (i, j)) in enumerate(zip(case.wells, case.columns, strict=True)):
        column = (j - 1) * case.field.shape[0] + i - 1
        opened = np.arange(*reservoir.column_start[column : column + 2])
        opened = opened[reservoir.well_conductance[opened] > 0]
        radii = reservoir.equivalent_radius_m[opened]
        if opened.size and radii.min() <= well.radius_m:
            raise WellTooWideError(
                f"well {show(well.name)}: radius_m = {well.radius_m:g}: must be below "
                f"{radii.min():.3g}, the equivalent radius of the cells of column ({i}, {j})"
            )
        cells.append(opened)
        well_indices.append(reservoir.well_conductance[opened] / np.log(radii / well.radius_m))
        if well.is_rate_controlled:
            bhp[:, number], rate[:, number] = well.bhp_limit_bar, well.rate_m3_day
        else:
            bhp[:, number] = well.bhp_bar

    sign = np.array([1.0 if well.is_injector else -1.0 for well in case.wells])
    datum = np.array(
        [0.0 if w.datum_m is None else w.datum_m - reservoir.top_m for w in case.wells]
    )
    bhp -= gradient_bar_m * datum
    reference_bar = float(bhp[0, sign.argmax()])
    cell = np.concatenate(cells)
    return Wells(
        sign,
        datum,
        bhp - reference_bar,
        rate,
        indices(np.cumsum([0, *map(len, cells)])),
        indices(cell),
        np.concatenate(well_indices),
        reservoir.depth_m[cell],
        reference_bar,
    )
