"""The model's perforations and the wells' controls, as flat arrays for the kernels."""

from typing import NamedTuple

import numpy as np

from workbench.model import perforations
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.simulator.grid.reservoir import Reservoir
from workbench.simulator.jit.compiling import Indices, indices


class Wells(NamedTuple):
    """Pressures are counted from `reference_bar`, so that a flow that should be nil is exactly."""

    sign: Floats  # 1 for an injector, -1 for a producer
    datum: Floats  # depth below the shallowest cell
    bhp: Floats  # [period, well]: the BHP, or the BHP limit of a well held at a rate
    rate: Floats  # [period, well]: infinite for a well held at a BHP
    start: Indices  # each well's perforations, along the bore from its top
    cell: Indices
    well_index: Floats  # in cP m3/(day bar)
    depth: Floats
    reference_bar: float


def perforate(case: Case, reservoir: Reservoir, gradient_bar_m: float) -> Wells:
    """`gradient_bar_m` is the hydrostatic gradient that the simulator's pressures leave out."""
    lists, top_m = perforations.perforate(case, reservoir.geometry), reservoir.geometry.top_m
    bhp, rate = np.full((2, case.periods, len(case.wells)), np.inf)
    for number, well in enumerate(case.wells):
        if well.is_rate_controlled:
            bhp[:, number], rate[:, number] = well.bhp_limit_bar, well.rate_m3_day
        else:
            bhp[:, number] = well.bhp_bar

    sign = np.array([1.0 if well.is_injector else -1.0 for well in case.wells])
    datum = np.array([each.datum_m for each in lists]) - top_m
    bhp -= gradient_bar_m * datum
    reference_bar = float(bhp[0, sign.argmax()])
    return Wells(
        sign,
        datum,
        bhp - reference_bar,
        rate,
        indices(np.cumsum([0, *(each.cell.size for each in lists)])),
        indices(reservoir.cell_number[np.concatenate([each.cell for each in lists])]),
        np.concatenate([each.well_index for each in lists]),
        np.concatenate([each.depth_m for each in lists]) - top_m,
        reference_bar,
    )
