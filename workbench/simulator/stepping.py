"""The time loop: the trapezoidal rule on the flow, with steps chosen by an error estimate.

A step moves water with the flow at its start for half its length, and on to its end as a
prediction. The pressure solved there gives the flow for the second half, and for the next step.
The difference between the two flows estimates the error.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.coarsening import Hierarchy
from workbench.simulator.compiling import entry_point, kernel
from workbench.simulator.curves import Curves
from workbench.simulator.fluxes import Flow, FlowWork, find_fluxes, sort_cells
from workbench.simulator.network import Network
from workbench.simulator.perforations import Wells
from workbench.simulator.pressure import PressureSystem, assemble, negligible_rate, solve_pressure
from workbench.simulator.recording import (
    Record,
    record_peaks,
    record_snapshot,
    record_volumes,
    water_by_slot,
)
from workbench.simulator.segregation import segregate
from workbench.simulator.stop import Flag
from workbench.simulator.transport import Transport, advect
from workbench.simulator.wells import guess_states

FINISHED = -1.0


class Tolerances(NamedTuple):
    flow_change: float  # of the wells' rates and the fluxes in one step, relative
    fraction_change: float  # of a cell's water fraction in one sub-step
    transport_error: float  # see transport.advect
    residual: float  # the flow that a pressure solve may misplace, relative to the wells'
    first_step: float  # in flushes of the injectors' cells
    steps_per_stage: float  # at least
    segregation_passes: int


class State(NamedTuple):
    saturations: Floats  # rows: now, half a step on, predicted
    water: Floats  # [well, slot]
    flow: Flow
    next_flow: Flow
    flow_work: FlowWork
    transport: Transport
    system: PressureSystem
    counts: Floats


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
) -> float:
    """Fill the record. Returns FINISHED, or the day on which the pressure solve gave up."""
    now, halfway, predicted = state.saturations[0], state.saturations[1], state.saturations[2]
    flow, next_flow, system, work = state.flow, state.next_flow, state.system, state.flow_work
    longest = record.stage_days / tolerances.steps_per_stage
    wanted, loops = longest, False
    assemble(network, curves, wells, system, now)
    for stage in range(record.snapshot_of_stage.size):
        period, start_day = stage // record.stages_per_period, stage * record.stage_days
        if stage % record.stages_per_period == 0 and _controls_change(wells, period):
            guess_states(wells, system.well_state, period)
            if not solve_pressure(
                network, hierarchy, wells, system, period, tolerances.residual, stop
            ):
                return start_day
            state.counts[2] += 1
            find_fluxes(network, wells, system, flow, work)
            loops = sort_cells(network, flow, work)
            record_peaks(record, flow, start_day)
            wanted = min(
                wanted, tolerances.first_step * _flush_days(network, curves, wells, flow, now)
            )
            if stage == 0:
                record_snapshot(record, stage, now, system.pressure)

        left = record.stage_days
        while left > 0.0:
            wanted = min(max(wanted, 1e-4 * longest), longest)
            days = left / np.ceil(left / wanted - 0.15) if left > wanted else left
            half, day = 0.5 * days, record.stage_days - left
            change = tolerances.fraction_change
            lag = advect(network, curves, flow, loops, half, change, now, halfway, state.transport)
            water_by_slot(wells, curves, flow, state.transport.given, state.water)
            if curves.buoyancy != 0.0:
                segregate(network, curves, days, tolerances.segregation_passes, halfway)
            advect(network, curves, flow, loops, half, change, halfway, predicted, state.transport)
            assemble(network, curves, wells, system, predicted)
            solved = solve_pressure(
                network, hierarchy, wells, system, period, tolerances.residual, stop
            )
            if stop[0] or not solved:
                return start_day + day
            find_fluxes(network, wells, system, next_flow, work)
            error = max(
                _flow_change(flow, next_flow, negligible_rate(system.well_state))
                / tolerances.flow_change,
                lag / tolerances.transport_error,
            )
            state.counts[0] += 1
            if error > 2.0 and wanted > 1e-4 * longest:
                wanted = days * max(0.2, 1.0 / error)
                state.counts[1] += 1
                continue
            wanted = min(days / max(error, 1e-9), 4.0 * max(days, 0.5 * wanted))

            record_volumes(record, flow, state.water, stage, day, half)
            flow, next_flow = next_flow, flow
            loops = sort_cells(network, flow, work)
            advect(network, curves, flow, loops, half, change, halfway, now, state.transport)
            water_by_slot(wells, curves, flow, state.transport.given, state.water)
            record_volumes(record, flow, state.water, stage, day + half, half)
            record_peaks(record, flow, start_day + day + days)
            left -= days
        record_snapshot(record, record.snapshot_of_stage[stage], now, system.pressure)
    return FINISHED


@kernel
def _controls_change(wells: Wells, period: int) -> bool:
    changes = period == 0
    for well in range(wells.sign.size):
        changes |= wells.bhp[period, well] != wells.bhp[period - 1, well]
        changes |= wells.rate[period, well] != wells.rate[period - 1, well]
    return changes


@kernel
def _flush_days(network: Network, curves: Curves, wells: Wells, flow: Flow, now: Floats) -> float:
    """How soon water fills the cells of an injector that has only just begun."""
    soonest = np.inf
    for well in range(wells.sign.size):
        dry_volume = 0.0
        for at in range(wells.start[well], wells.start[well + 1]):
            if abs(now[wells.cell[at]] - curves.initial) < 0.01:
                dry_volume += network.pore_volume[wells.cell[at]] * curves.span
            elif wells.sign[well] > 0:
                dry_volume = np.inf
        if wells.sign[well] > 0 and flow.well_rate[well] > 0.0:
            soonest = min(soonest, dry_volume / flow.well_rate[well])
    return soonest


@kernel
def _flow_change(before: Flow, after: Flow, negligible: float) -> float:
    """The largest relative change of a well's rate, or of the fluxes as a whole."""
    field_rate = negligible
    for well in range(before.well_rate.size):
        field_rate += 0.25 * (before.well_rate[well] + after.well_rate[well])
    moved, total = 0.0, negligible * before.flux.size + 1e-300
    for face in range(before.flux.size):
        moved += abs(after.flux[face] - before.flux[face])
        total += abs(after.flux[face])
    change = 0.5 * moved / total
    for well in range(before.well_rate.size):
        old, new = before.well_rate[well], after.well_rate[well]
        change = max(change, abs(new - old) / max(old, new, 0.2 * field_rate))
    return change
