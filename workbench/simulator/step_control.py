"""The tolerances of a simulation, and the error estimate that chooses its time steps."""

import math
from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.validation import check_choice
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import inlined, kernel, optional_part, part
from workbench.simulator.pressure.fluxes import Flow
from workbench.simulator.saturation_functions import SaturationFunctions
from workbench.simulator.wells.perforations import Wells

# Shares of the field's rate. The volumes of a well below the first count less, down to a least
# weight; a well below the second is judged as if it had that rate.
_MAJOR_WELL, _TRICKLE = 0.2, 0.005
_MINOR_WEIGHT = 0.3
_NEAR_PEAK = 0.9
_LEAST_OIL_CUT = 0.05
_MOST_ATTEMPTS = 3000  # at steps in one stage, roughly
# On a map of fewer columns than this, the errors of single cells do not average out.
_FEW_COLUMNS = 2000
# Water that runs under oil is unstable, so the flow after a step magnifies its error.
_GRAVITY_SAFETY_FACTOR = 1.4
_MAX_SAFETY_FACTOR = 2.5


class Tolerances(NamedTuple):
    """The first six bound one time step. Changes are relative."""

    volume_error: float  # a well's change of rate times the step's weight
    pressure_error: float  # the same for a well's change of BHP while it keeps a rate
    transport_error: float  # that of `solve_transport`, times the same weight
    splitting_error: float  # of the oil cut, as gravity and transport act in turn
    flow_change: float  # of any well's rate, and of the fluxes as a whole
    peak_change: float  # of a well's rate while it is near its highest
    fraction_change: float  # of a cell's fractional flow in one of its sub-steps
    gravity_courant: float
    residual: float  # the flow that a pressure solve may misplace, relative to the wells'
    first_step: float  # in fillings of a new injector's cells
    steps_per_stage: float  # at least
    safety_factor: float = 1.0  # multiplies a step's error
    opening_lag: float = 0.0  # the `lag_error` that a change of controls may leave


ACCURACIES = {
    "default": Tolerances(
        volume_error=1.1e-3,
        pressure_error=2e-3,
        transport_error=3e-5,
        splitting_error=3e-3,
        flow_change=0.4,
        peak_change=0.1,
        fraction_change=0.12,
        gravity_courant=1.0,
        residual=1e-2,
        first_step=0.25,
        steps_per_stage=1.0,
    ),
    "fine": Tolerances(
        volume_error=8e-5,
        pressure_error=1.5e-4,
        transport_error=2e-6,
        splitting_error=4e-4,
        flow_change=0.03,
        peak_change=0.01,
        fraction_change=0.01,
        gravity_courant=0.25,
        residual=1e-5,
        first_step=0.05,
        steps_per_stage=4.0,
    ),
}


def tolerances_for(case: Case, accuracy: str, has_exact_factor: bool) -> Tolerances:
    """Steps are shortened on a small map, where they also cost least, and under gravity.

    With an exact factor, the few more iterations of a close pressure solve cost little.
    """
    check_choice("accuracy", accuracy, ACCURACIES)
    safety_factor = max(1.0, math.sqrt(_FEW_COLUMNS / np.count_nonzero(case.field.active_columns)))
    safety_factor = min(
        safety_factor * (_GRAVITY_SAFETY_FACTOR if case.gravity else 1.0), _MAX_SAFETY_FACTOR
    )
    tolerances, closer = ACCURACIES[accuracy], 0.01 if has_exact_factor else 1.0
    # Where BHPs alone drive the flow, an exact factor needs no iteration at all.
    iterates = case.gravity or any(well.is_rate_controlled for well in case.wells)
    return tolerances._replace(
        safety_factor=safety_factor,
        residual=tolerances.residual * (closer if iterates else 1.0),
        opening_lag=0.5 * tolerances.residual * closer,
    )


@kernel
def opening_step_days(
    tolerances: Tolerances,
    network: Network,
    tables: SaturationFunctions,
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
                is_dry = abs(now[wells.cell[at]] - tables.initial) < 0.01
                volume += network.pore_volume[wells.cell[at]] * tables.span if is_dry else np.inf
            soonest = min(soonest, volume / flow.well_rate[well])
        injectors += wells.sign[well] > 0
    harmless = 2.0 * tolerances.volume_error * horizon_days if injectors == 1 else 0.0
    return max(tolerances.first_step * soonest, harmless)


@part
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


@part
def pressure_error(tolerances: Tolerances, before: Flow, after: Flow, weight: float) -> float:
    """`step_error` for the wells at a rate, which show a change of mobility in their BHP.

    That change is taken as a share of the spread of the flowing wells' BHPs.
    """
    moved, low, high, field_rate = 0.0, np.inf, -np.inf, 1e-300
    for rate in after.well_rate:
        field_rate += 0.5 * rate
    for well in range(after.well_rate.size):
        old, new = before.well_bhp[well], after.well_bhp[well]
        if min(before.well_rate[well], after.well_rate[well]) > 0.0:
            low, high = min(low, old, new), max(high, old, new)
            share = min(1.0, after.well_rate[well] / (_MAJOR_WELL * field_rate))
            moved = max(moved, share * abs(new - old))
    change = moved / (high - low) if moved > 0.0 else 0.0
    error = np.sqrt(change * weight / tolerances.pressure_error)
    return float(max(error, change / tolerances.flow_change))


@optional_part
def gravity_error(
    tolerances: Tolerances,
    wells: Wells,
    flow: Flow,
    water: Floats,
    misplaced: float,
    share_of_horizon: float,
) -> float:
    """The same for the water that segregation.splitting_error finds `misplaced`.

    It is set against the oil that flows, since a small error in a high water cut is a large one in
    the oil. Such errors add up over many steps, so a short step's counts only a little less.
    """
    oil = (flow.throughput[0] + 1e-300) * (1.0 - _water_cut(wells, flow, water) + _LEAST_OIL_CUT)
    # Between linear and quadratic in the step, as gravity is quick or slow.
    return float((misplaced / oil * share_of_horizon**0.25 / tolerances.splitting_error) ** 0.6)


@kernel
def shortest_step(stage_days: float, attempts: float) -> float:
    """The step that is taken whatever its error, after so many attempts within one stage.

    It is a split second at first. It grows as the sixth power of the attempts, scaled so that
    `_MOST_ATTEMPTS` such steps add up to the whole stage.
    """
    return stage_days * max(1e-10, (attempts / _MOST_ATTEMPTS) ** 6 * 7 / _MOST_ATTEMPTS)


@kernel
def step_weight(wells: Wells, flow: Flow, water: Floats, share_of_horizon: float) -> float:
    """How much a step's volumes count. More at a high water cut, where costs cancel the income."""
    weight: float = share_of_horizon * (1.0 + 3.0 * _water_cut(wells, flow, water) ** 1.5)
    return weight


@inlined
def _water_cut(wells: Wells, flow: Flow, water: Floats) -> float:
    """The field's, at the end of the transport step just taken."""
    produced_water, produced = 0.0, 1e-300
    for well in range(wells.sign.size):
        if wells.sign[well] < 0:
            produced_water += water[well, -1]
            produced += flow.well_rate[well]
    return produced_water / produced


@kernel
def relative_growth(before: Flow, after: Flow, negligible_rate: float) -> float:
    """How much the wells' rates rose in all, as a share of what they are now."""
    old = new = negligible_rate
    for well in range(before.well_rate.size):
        old += before.well_rate[well]
        new += after.well_rate[well]
    return 1.0 - old / new
