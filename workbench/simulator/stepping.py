"""The time loop: the trapezoidal rule on the flow, with steps chosen by an error estimate.

A step moves water with the flow at its start for half its length, and on to its end as a
prediction. The pressure solved there gives the flow for the second half, and for the next step.
The difference between the two flows estimates the error.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import FaceMobility
from workbench.simulator.cell_balance import SLOTS
from workbench.simulator.coarsening import Hierarchy
from workbench.simulator.compiling import announce_compiling, entry_point, kernel
from workbench.simulator.curves import Curves
from workbench.simulator.fluxes import Flow, FlowWork, empty_flow, empty_flow_work, find_fluxes
from workbench.simulator.network import Network
from workbench.simulator.ordering import sort_cells
from workbench.simulator.perforations import Wells
from workbench.simulator.pressure import solve_pressure
from workbench.simulator.pressure_system import (
    PressureSystem,
    assemble,
    initial_pressure_system,
    lag_error,
)
from workbench.simulator.recording import (
    Record,
    record_peaks,
    record_snapshot,
    record_volumes,
    water_by_slot,
)
from workbench.simulator.segregation import splitting_error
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
from workbench.simulator.stop import Flag
from workbench.simulator.transport import Transport, empty_transport, move_water
from workbench.simulator.wells import guess_states, negligible_rate

# The places in State.clock: the stage in hand; its days that are left, or 0 if it has not begun;
# the days wanted for the next step; the relative growth of the field's rate in a day, which a
# prediction allows for; which of the two flows is the present one; and how many steps have been
# tried in this stage.
STAGE, LEFT, WANTED, GROWTH, CURRENT, ATTEMPTS = range(6)

_REJECTED_ABOVE = 1.5  # times the allowed error
_MAX_GROWTH = 8.0
_OPENING_SOLVES = 8
PREDICTION_SLACK = 2.5  # a prediction only sets mobilities, so its sub-steps may be longer


class State(NamedTuple):
    now: Floats  # scaled saturations
    halfway: Floats
    predicted: Floats
    water: Floats  # [well, slot]
    flows: tuple[Flow, Flow]  # at the two ends of a step
    flow_work: FlowWork
    transport: Transport
    system: PressureSystem
    clock: Floats

    @property
    def flow(self) -> Flow:
        return self.flows[int(self.clock[CURRENT])]


def initial_state(
    network: Network,
    hierarchy: Hierarchy,
    wells: Wells,
    saturation: Floats | float,
    face_mobility: FaceMobility,
) -> State:
    now, halfway, predicted = np.full((3, network.region.size), saturation)
    return State(
        now,
        halfway,
        predicted,
        np.zeros((wells.sign.size, SLOTS)),
        (empty_flow(network, wells), empty_flow(network, wells)),
        empty_flow_work(network),
        empty_transport(network),
        initial_pressure_system(network, hierarchy, wells, face_mobility),
        np.zeros(6),
    )


@entry_point
def march(
    network: Network,
    hierarchy: Hierarchy,
    curves: Curves,
    wells: Wells,
    tolerances: Tolerances,
    state: State,
    record: Record,
    stop: Flag,
    end_stage: int,
    moves: int,
) -> bool:
    """Go on until `end_stage` begins, or for so many moves. False if it was stopped or failed.

    A move is a time step, or the pressure solve that follows a change of controls.
    """
    now, halfway, predicted, water, flows, flow_work, work, system, clock = state
    # With an exact factor, the few more iterations of a close solve cost little.
    residual = tolerances.residual * (0.01 if hierarchy.parent.size == 0 else 1.0)
    horizon_days = record.snapshot_of_stage.size * record.stage_days
    change, courant = tolerances.fraction_change, tolerances.gravity_courant
    longest = record.stage_days / tolerances.steps_per_stage
    while clock[STAGE] < end_stage and moves > 0:
        stage, left, current = int(clock[STAGE]), clock[LEFT], int(clock[CURRENT])
        period, start_day = stage // record.stages_per_period, stage * record.stage_days
        flow, next_flow = flows[current], flows[1 - current]
        if left == 0.0:
            clock[LEFT], clock[ATTEMPTS] = record.stage_days, 0
            if stage == 0:
                clock[WANTED] = longest
                assemble(network, curves, wells, system, now)
            if stage % record.stages_per_period == 0 and _controls_change(wells, period):
                guess_states(wells, system.well_state, period)
                # Upstream directions and the bores' fluid follow the last flow, so they may lag.
                for solves in range(1, _OPENING_SOLVES + 1):
                    if not solve_pressure(
                        network, hierarchy, wells, system, period, residual, stop
                    ):
                        return False
                    lag = lag_error(network, curves, wells, system, predicted)
                    if lag < 0.5 * residual or solves == _OPENING_SOLVES:
                        break
                    assemble(network, curves, wells, system, predicted)
                find_fluxes(network, wells, system, flow, flow_work)
                sort_cells(network, flow, flow_work)
                record_peaks(record, flow, period, start_day)
                clock[WANTED] = min(
                    clock[WANTED],
                    opening_step_days(tolerances, network, curves, wells, flow, now, horizon_days),
                )
                if stage == 0:
                    record_snapshot(record, stage, now, system.pressure)
                moves -= 1
            else:
                record_peaks(record, flow, period, start_day)
            continue

        clock[ATTEMPTS] += 1
        shortest = shortest_step(record.stage_days, clock[ATTEMPTS])
        wanted = min(max(clock[WANTED], shortest), longest)
        days = left / max(1.0, np.ceil(left / wanted - 0.15))  # leaves no sliver of a step
        half, day = 0.5 * days, record.stage_days - left
        lag = move_water(network, curves, flow, half, change, courant, now, halfway, work, stop)
        water_by_slot(wells, curves, flow, work.given, water)
        error = 1e-9
        if curves.buoyancy != 0.0:
            rates, around = (flow.flux, flow.throughput), (work.unsegregated, halfway)
            misplaced = splitting_error(network, curves, *rates, half, *around, system.response)
            error += gravity_error(tolerances, wells, flow, water, misplaced, days / horizon_days)
        slack = PREDICTION_SLACK * change
        ahead = half * (1.0 + min(max(clock[GROWTH] * days, -0.3), 0.3))
        move_water(network, curves, flow, ahead, slack, courant, halfway, predicted, work, stop)
        assemble(network, curves, wells, system, predicted)
        if stop[0] or not solve_pressure(network, hierarchy, wells, system, period, residual, stop):
            return False
        find_fluxes(network, wells, system, next_flow, flow_work)

        weight = step_weight(wells, flow, water, days / horizon_days)
        noise, peaks = negligible_rate(system.well_state), record.peak_rate
        error = tolerances.caution * max(
            error,
            step_error(tolerances, flow, next_flow, weight, peaks, noise),
            pressure_error(tolerances, flow, next_flow, weight),
            np.sqrt(lag * weight / tolerances.transport_error),
        )
        if error > _REJECTED_ABOVE:
            if wanted > shortest:
                clock[WANTED] = days * max(0.2, 1.0 / error)
                continue
            record.inaccurate_days[stage] += days
        clock[WANTED] = min(days / error, _MAX_GROWTH * max(days, 0.5 * wanted))

        record_volumes(record, flow, water, stage, day, half)
        clock[GROWTH] = relative_growth(flow, next_flow, noise) / days
        sort_cells(network, next_flow, flow_work)
        move_water(network, curves, next_flow, half, change, courant, halfway, now, work, stop)
        water_by_slot(wells, curves, next_flow, work.given, water)
        record_volumes(record, next_flow, water, stage, day + half, half)
        record_peaks(record, next_flow, period, start_day + record.stage_days - (left - days))
        clock[CURRENT], clock[LEFT] = 1 - current, left - days
        if clock[LEFT] == 0.0:
            record_snapshot(record, record.snapshot_of_stage[stage], now, system.pressure)
            clock[STAGE] += 1
        moves -= 1
    return True


announce_compiling(march, "simulator")


@kernel
def _controls_change(wells: Wells, period: int) -> bool:
    changes = period == 0
    for well in range(wells.sign.size):
        changes |= wells.bhp[period, well] != wells.bhp[period - 1, well]
        changes |= wells.rate[period, well] != wells.rate[period - 1, well]
    return changes
