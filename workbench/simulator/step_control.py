"""The tolerances of a simulation, and the error estimate that chooses its time steps."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.compiling import kernel
from workbench.simulator.curves import Curves
from workbench.simulator.fluxes import Flow
from workbench.simulator.network import Network
from workbench.simulator.perforations import Wells

# Shares of the field's rate. The volumes of a well below the first count less, down to a least
# weight; a well below the second is judged as if it had that rate.
_MAJOR_WELL, _TRICKLE = 0.2, 0.005
_MINOR_WEIGHT = 0.3
_NEAR_PEAK = 0.9


class Tolerances(NamedTuple):
    """The first four bound one time step. Changes are relative."""

    volume_error: float  # a well's change of rate times the step's weight
    transport_error: float  # that of transport.move_water, times the same weight
    flow_change: float  # of any well's rate, and of the fluxes as a whole
    peak_change: float  # of a well's rate while it is near its highest
    fraction_change: float  # of a cell's water fraction in one of its sub-steps
    gravity_courant: float
    residual: float  # the flow that a pressure solve may misplace, relative to the wells'
    first_step: float  # in fillings of a new injector's cells
    steps_per_stage: float  # at least


ACCURACIES = {
    "default": Tolerances(1.1e-3, 3e-5, 0.4, 0.1, 0.12, 0.5, 1e-2, 0.25, 1.0),
    "fine": Tolerances(8e-5, 2e-6, 0.03, 0.01, 0.01, 0.1, 1e-5, 0.05, 4.0),
}


@kernel
def opening_step_days(
    tolerances: Tolerances,
    network: Network,
    curves: Curves,
    wells: Wells,
    flow: Flow,
    now: Floats,
    horizon_days: float,
) -> float:
    """The longest step that sees the dip in mobility as water fills a new injector's cells.

    Other injectors peak during that dip. Without them only its volume matters.
    """
    soonest, injectors = np.inf, 0
    for well in range(wells.sign.size):
        if wells.sign[well] > 0 and flow.well_rate[well] > 0.0:
            volume = 0.0
            for at in range(wells.start[well], wells.start[well + 1]):
                is_dry = abs(now[wells.cell[at]] - curves.initial) < 0.01
                volume += network.pore_volume[wells.cell[at]] * curves.span if is_dry else np.inf
            soonest = min(soonest, volume / flow.well_rate[well])
        injectors += wells.sign[well] > 0
    harmless = 2.0 * tolerances.volume_error * horizon_days if injectors == 1 else 0.0
    return max(tolerances.first_step * soonest, harmless)


@kernel
def step_error(
    tolerances: Tolerances,
    before: Flow,
    after: Flow,
    weight: float,
    peak_rate: Floats,
    negligible_rate: float,
) -> float:
    """A step's error over what is allowed, scaled to grow in proportion to the step."""
    field_rate = negligible_rate / (tolerances.peak_change * _TRICKLE)
    for well in range(peak_rate.size):
        field_rate += 0.25 * (before.well_rate[well] + after.well_rate[well])
    moved, total = 0.0, negligible_rate * before.flux.size + 1e-300
    for face in range(before.flux.size):
        moved += abs(after.flux[face] - before.flux[face])
        total += abs(after.flux[face])
    error = moved / total / tolerances.flow_change
    for well in range(peak_rate.size):
        old, new = before.well_rate[well], after.well_rate[well]
        scale = max(old, new, _TRICKLE * field_rate)
        own_change = abs(new - old) / scale
        change = own_change * min(1.0, max(scale / (_MAJOR_WELL * field_rate), _MINOR_WEIGHT))
        error = max(error, change / tolerances.flow_change)
        error = max(error, np.sqrt(change * weight / tolerances.volume_error))
        if max(old, new) > _NEAR_PEAK * peak_rate[well]:
            error = max(error, own_change / tolerances.peak_change)
    return error


@kernel
def step_weight(wells: Wells, flow: Flow, water: Floats, share_of_horizon: float) -> float:
    """How much a step's volumes count. More at a high water cut, where costs cancel the income."""
    produced_water, produced = 0.0, 1e-300
    for well in range(wells.sign.size):
        if wells.sign[well] < 0:
            produced_water += water[well, -1]
            produced += flow.well_rate[well]
    weight: float = share_of_horizon * (1.0 + 3.0 * (produced_water / produced) ** 1.5)
    return weight


@kernel
def relative_growth(before: Flow, after: Flow, negligible_rate: float) -> float:
    """How much the wells' rates rose in all, as a share of what they are now."""
    old = new = negligible_rate
    for well in range(before.well_rate.size):
        old += before.well_rate[well]
        new += after.well_rate[well]
    return 1.0 - old / new
