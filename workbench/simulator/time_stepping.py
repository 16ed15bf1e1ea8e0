"""The time loop: the trapezoidal rule on the flow, as predictor and corrector (Heun's method).

A step moves water with the flow at its start for half its length, and on to its end as a
prediction. The pressure solved there gives the flow for the second half, and for the next step.
The difference between the two flows estimates the error, and so sets the next step's length.
"""

from typing import Any, NamedTuple

import numpy as np

from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import announce_compiling, entry_point, kernel, pasted
from workbench.simulator.linalg.coarsening import Hierarchy
from workbench.simulator.pressure.equation import (
    assemble,
    lag_error,
)
from workbench.simulator.pressure.fluxes import find_fluxes
from workbench.simulator.pressure.solver import solve_pressure
from workbench.simulator.recording import (
    Record,
    record_peaks,
    record_snapshot,
    record_volumes,
    water_by_slot,
)
from workbench.simulator.saturation_functions import SaturationFunctions
from workbench.simulator.state import State
from workbench.simulator.step_control import (
    Tolerances,
    gravity_error,
    opening_step_days,
    pressure_error,
    relative_growth,
    shortest_step,
    step_error,
    step_weight,
)
from workbench.simulator.transport.ordering import order_cells
from workbench.simulator.transport.segregation import splitting_error
from workbench.simulator.transport.sweep import solve_transport
from workbench.simulator.wells.perforations import Wells
from workbench.simulator.wells.well_model import guess_states, negligible_rate
from workbench.stop import Flag

_REJECTED_ABOVE = 1.5  # times the allowed error
_MAX_GROWTH = 8.0
_OPENING_SOLVES = 8
PREDICTION_SLACK = 2.5  # a prediction only sets mobilities, so its sub-steps may be longer


class Model(NamedTuple):
    """All that stays the same as a simulation runs."""

    network: Network
    hierarchy: Hierarchy
    tables: SaturationFunctions
    wells: Wells
    tolerances: Tolerances


@entry_point
def integrate(
    model: Model, state: State, record: Record, stop: Flag, end_stage: int, moves: int
) -> bool:
    """Go on until `end_stage` begins, or for so many moves. False if it was stopped or failed.

    A move is a time step, or the pressure solve that follows a change of controls.
    """
    stepper = state.stepper[0]
    while stepper.stage < end_stage and moves > 0:
        period = stepper.stage // record.stages_per_period
        if stepper.days_left == 0.0:
            stepper.days_left, stepper.attempts = record.stage_days, 0
            is_new_period = stepper.stage % record.stages_per_period == 0
            if is_new_period and _controls_change(model.wells, period):
                if not _change_controls(model, state, record, period, stop):
                    return False
                moves -= 1
            flow = state.flows[stepper.present_flow]
            record_peaks(record, flow, period, stepper.stage * record.stage_days)
            continue
        is_forced = _choose_step(model.tolerances, stepper, record.stage_days)
        error = _try_step(model, state, record, period, stop)
        if error < 0.0:
            return False
        if error > _REJECTED_ABOVE and not is_forced:
            stepper.next_step_days = stepper.step_days * max(0.2, 1.0 / error)
        else:
            _finish_step(model, state, record, period, error, stop)
            moves -= 1
    return True


announce_compiling(integrate, "simulator")


@kernel
def _controls_change(wells: Wells, period: int) -> bool:
    changes = period == 0
    for well in range(wells.sign.size):
        changes |= wells.bhp[period, well] != wells.bhp[period - 1, well]
        changes |= wells.rate[period, well] != wells.rate[period - 1, well]
    return changes


@pasted
def _change_controls(model: Model, state: State, record: Record, period: int, stop: Flag) -> bool:
    """Solve for the flow under a period's controls. Returns whether that converged."""
    network, hierarchy, tables, wells, tolerances = model
    now, _, predicted, _, flows, flow_work, _, system, solver, steppers = state
    stepper, residual = steppers[0], tolerances.residual
    if stepper.stage == 0:
        stepper.next_step_days = record.stage_days / tolerances.steps_per_stage
        assemble(network, tables, wells, system, predicted)
    guess_states(wells, system.well_state, period)
    # Upstream directions and the bores' fluid follow the last flow, so they may lag.
    for solves in range(1, _OPENING_SOLVES + 1):
        if not solve_pressure(network, hierarchy, wells, system, solver, period, residual, stop):
            return False
        lag = lag_error(network, tables, wells, system, predicted)
        if lag < tolerances.opening_lag or solves == _OPENING_SOLVES:
            break
        assemble(network, tables, wells, system, predicted)
    flow = flows[stepper.present_flow]
    find_fluxes(network, wells, system, flow, flow_work)
    order_cells(network, flow, flow_work)
    horizon_days = record.snapshot_of_stage.size * record.stage_days
    first = opening_step_days(tolerances, network, tables, wells, flow, now, horizon_days)
    stepper.next_step_days, stepper.step_days = min(stepper.next_step_days, first), 0.0
    if stepper.stage == 0:
        record_snapshot(record, stepper.stage, now, system.pressure)
    return True


@kernel
def _choose_step(tolerances: Tolerances, stepper: Any, stage_days: float) -> bool:
    """Set the next step's length. Returns whether it must be taken whatever its error."""
    if stepper.is_frozen:
        return True
    stepper.attempts += 1
    shortest = shortest_step(stage_days, stepper.attempts)
    longest = stage_days / tolerances.steps_per_stage
    wanted = stepper.next_step_days = min(max(stepper.next_step_days, shortest), longest)
    left = stepper.days_left
    days = stepper.step_days = left / max(1.0, np.ceil(left / wanted - 0.15))  # leaves no sliver
    stepper.prediction_days = 0.5 * days * (1.0 + min(max(stepper.rate_growth * days, -0.3), 0.3))
    return bool(wanted <= shortest)


@pasted
def _try_step(model: Model, state: State, record: Record, period: int, stop: Flag) -> float:
    """The first half of a step, and the flow at its end.

    Returns the step's error over what is allowed, or -1 if the pressure was not found.
    """
    network, hierarchy, tables, wells, tolerances = model
    now, halfway, predicted, water, flows, flow_work, work, system, solver, steppers = state
    stepper = steppers[0]
    flow, next_flow = flows[stepper.present_flow], flows[1 - stepper.present_flow]
    half, ahead = 0.5 * stepper.step_days, stepper.prediction_days
    share = stepper.step_days / (record.snapshot_of_stage.size * record.stage_days)
    change, courant = tolerances.fraction_change, tolerances.gravity_courant

    lag = solve_transport(network, tables, flow, half, change, courant, now, halfway, work, stop)
    water_by_slot(wells, tables, flow, work.outflow_fraction, water)
    error = 1e-9
    if tables.buoyancy != 0.0:
        misplaced = splitting_error(
            network, tables, flow, half, work.unsegregated, halfway, system.scratch
        )
        error += gravity_error(tolerances, wells, flow, water, misplaced, share)

    slack = PREDICTION_SLACK * change
    solve_transport(network, tables, flow, ahead, slack, courant, halfway, predicted, work, stop)
    assemble(network, tables, wells, system, predicted)
    residual = tolerances.residual
    if stop[0] or not solve_pressure(
        network, hierarchy, wells, system, solver, period, residual, stop
    ):
        return -1.0
    find_fluxes(network, wells, system, next_flow, flow_work)

    weight, noise = step_weight(wells, flow, water, share), negligible_rate(system.well_state)
    return tolerances.safety_factor * max(
        error,
        step_error(tolerances, flow, next_flow, weight, record.peak_rate, noise),
        pressure_error(tolerances, flow, next_flow, weight),
        np.sqrt(lag * weight / tolerances.transport_error),
    )


@pasted
def _finish_step(
    model: Model, state: State, record: Record, period: int, error: float, stop: Flag
) -> None:
    """Record the first half of a step that is accepted, and take the second."""
    network, _, tables, wells, tolerances = model
    now, halfway, _, water, flows, flow_work, work, system, _, steppers = state
    stepper = steppers[0]
    flow, next_flow = flows[stepper.present_flow], flows[1 - stepper.present_flow]
    stage, days, day = stepper.stage, stepper.step_days, record.stage_days - stepper.days_left
    half, change, courant = 0.5 * days, tolerances.fraction_change, tolerances.gravity_courant

    record_volumes(record, flow, water, stage, day, half)
    order_cells(network, next_flow, flow_work)
    solve_transport(network, tables, next_flow, half, change, courant, halfway, now, work, stop)
    water_by_slot(wells, tables, next_flow, work.outflow_fraction, water)
    record_volumes(record, next_flow, water, stage, day + half, half)
    if error > _REJECTED_ABOVE:
        record.inaccurate_days[stage] += days

    longest = _MAX_GROWTH * max(days, 0.5 * stepper.next_step_days)
    stepper.next_step_days = min(days / error, longest)
    noise = negligible_rate(system.well_state)
    stepper.rate_growth = relative_growth(flow, next_flow, noise) / days
    stepper.present_flow, stepper.days_left = 1 - stepper.present_flow, stepper.days_left - days
    record_peaks(record, next_flow, period, (stage + 1) * record.stage_days - stepper.days_left)
    if stepper.days_left == 0.0:
        record_snapshot(record, record.snapshot_of_stage[stage], now, system.pressure)
        stepper.stage += 1
