"""The time loop: the backward differentiation formula of second order (BDF2), with error control.

A step's mean flow is a blend of the flow at its end and the mean flow of the step before:

    mean = (1 - memory) x end + memory x previous mean

That conserves mass for any memory. With r the ratio of the step's length to the last, BDF2 has
memory = r / (1 + 2 r). Backward Euler has none, and follows each change of controls. The memory is
also cut wherever it would carry saturations beyond the range in which both phases flow.

The residual that Newton's method leaves is a mass that has flowed but is in no cell. The next step
makes up for it, so that these errors do not add up.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.implicit.blocks import (
    as_rows,
    first_column,
    from_columns,
    maximum,
    minimum,
    put_row,
    second_column,
)
from workbench.simulator.implicit.cells import OIL, WATER
from workbench.simulator.implicit.controls import SHUT
from workbench.simulator.implicit.newton import System, solve_step
from workbench.simulator.implicit.state import Log, State
from workbench.simulator.implicit.step_control import (
    Tolerances,
    carry_at_injectors,
    days_to_economic_limit,
    economic_margin,
    safe_carry,
    step_error,
)
from workbench.simulator.jit.compiling import (
    announce_compiling,
    entry_point,
    inlined,
    kernel,
    unsigned,
)
from workbench.stop import Flag

OPENING_DAYS = 1.0  # the step after a BHP has changed; the peak rate is its mean
_REJECTED_ABOVE = 3.0  # times the allowed error
_FULL_OF_WATER = 0.999
_MAX_GROWTH = 2.4  # BDF2 is stable up to 1 + sqrt(2)


class Aquifers(NamedTuple):
    """Arrays are [aquifer, time]."""

    pressure: Floats  # by aquifer, at rest
    days: Floats  # by time, from the case's start
    conductance: Floats
    decline: Floats


@entry_point
def integrate(
    system: System,
    aquifers: Aquifers,
    tolerances: Tolerances,
    state: State,
    log: Log,
    stops: Floats,
    until_day: float,
    most_steps: int,
    stop: Flag,
) -> bool:
    """Go on until a day is reached or passed, for so many steps at most.

    A step ends at each of `stops`, which are days in rising order. False if stopped or failed.
    """
    stepper, shortest, next_stop = state.stepper[0], tolerances.shortest_days, 0
    last_row = min(stepper.steps + most_steps, log.steps.size - 1)
    while stepper.day < until_day and stepper.steps < last_row:
        while stops[next_stop] <= stepper.day:
            next_stop += 1
        end_day = stops[next_stop]
        wanted = min(stepper.next_days, tolerances.longest_days)
        wanted = min(wanted, OPENING_DAYS) if stepper.needs_opening else wanted
        left = end_day - stepper.day
        days = left / max(1.0, np.ceil(left / wanted - 0.15))  # leaves no sliver
        is_frozen = stepper.frozen_days > 0.0
        days = stepper.frozen_days if is_frozen else days
        memory = _begin_step(system, aquifers, tolerances, state, log, days)
        if not solve_step(system, state.guess, (1.0 - memory) * days, tolerances, stop):
            if stop[0] or is_frozen or days < 1e-3 * shortest:
                return False
            stepper.next_days = 0.25 * days
            state.mass_error[:] = 0.0
            continue
        step = log.steps[stepper.steps + 1]
        step.end_day, step.days, step.memory = min(stepper.day + days, end_day), days, memory
        _log_wells(system, log, stepper.steps + 1)
        error = step_error(tolerances, state, log)
        allowed_days = days_to_economic_limit(tolerances, system.controls, state, log)
        is_forced = is_frozen or days <= 1.2 * shortest
        if not is_forced and (allowed_days < days or error > _REJECTED_ABOVE):
            stepper.next_days = max(min(allowed_days, days / np.sqrt(error)) / 1.15, shortest)
            continue
        step.is_inaccurate = error > _REJECTED_ABOVE
        step.end_day = end_day if left - days <= 1e-9 * end_day else step.end_day
        _finish_step(system, tolerances, state, log, error)
    return True


announce_compiling(integrate, "simulator for decks")


@kernel
def _begin_step(
    system: System, aquifers: Aquifers, tolerances: Tolerances, state: State, log: Log, days: float
) -> float:
    """Set the expected masses, the aquifers and a guess. Returns the step's memory."""
    stepper, mobile = state.stepper[0], system.rock.mobile_range
    ratio = days / log.steps[stepper.steps].days
    memory = ratio / (1.0 + 2.0 * ratio) if stepper.smooth_steps >= 2 else 0.0
    if stepper.frozen_days > 0.0:
        memory = stepper.frozen_memory
    elif memory > 0.0:
        carry = carry_at_injectors(system, state, memory * ratio)
        memory = safe_carry(tolerances, system.rock, state, carry) / ratio
    pressure_ratio = min(ratio, 1.0) if stepper.smooth_steps >= 2 else 0.0
    saturation_ratio = min(ratio, 1.0) if stepper.smooth_steps >= 1 else 0.0
    ahead = from_columns(pressure_ratio, saturation_ratio)
    # New controls may have shut the wells that could make up for the last step's error.
    made_up = 1.0 * (stepper.smooth_steps > 0)
    for cell in range(unsigned(len(state.mass))):
        carried = memory * ratio * as_rows(state.mass_change, cell)
        carried += made_up * as_rows(state.mass_error, cell)
        put_row(system.expected_mass, cell, as_rows(state.mass, cell) + carried)
        now, limits = as_rows(state.unknowns, cell), as_rows(mobile, cell)
        least = minimum(now, from_columns(-np.inf, first_column(limits)))
        most = maximum(now, from_columns(np.inf, second_column(limits)))
        guess = now + ahead * as_rows(state.change, cell)
        put_row(state.guess, cell, minimum(maximum(guess, least), most))
    _set_aquifers(system, aquifers, state, log, days, memory)
    return memory


@inlined
def _set_aquifers(
    system: System, aquifers: Aquifers, state: State, log: Log, days: float, memory: float
) -> None:
    """Each one's pressure at the step's end, as a function of its rate then."""
    stepper, wells, times, at = state.stepper[0], system.wells, aquifers.days, 1
    while at < times.size - 1 and times[at] < stepper.day + days:
        at += 1
    for aquifer in range(aquifers.pressure.size):
        late = (stepper.day + days - times[at - 1]) / (times[at] - times[at - 1])
        conductances, declines = aquifers.conductance[aquifer], aquifers.decline[aquifer]
        conductance = (1 - late) * conductances[at - 1] + late * conductances[at]
        decline = (1 - late) * declines[at - 1] + late * declines[at]
        well = system.controls.limits.shape[0] + aquifer
        remembered = memory * days * log.mean_rate[stepper.steps, well, WATER]
        given = state.cumulative[well, WATER] + remembered
        wells.aquifer_conductance[aquifer] = conductance
        wells.aquifer_pressure[aquifer] = aquifers.pressure[aquifer] - decline * given
        wells.aquifer_decline[aquifer] = decline * (1.0 - memory) * days


@kernel
def _log_wells(system: System, log: Log, row: int) -> None:
    flow, memory = system.flow, log.steps[row].memory
    for well in range(flow.drive.size):
        is_shut = flow.held_by[well] == SHUT
        log.bhp[row, well] = np.nan if is_shut else system.controls.sign[well] * flow.drive[well]
        for phase in range(2):
            rate = log.rate[row, well, phase] = flow.rate[well, phase]
            earlier = log.mean_rate[row - 1, well, phase]
            log.mean_rate[row, well, phase] = (1.0 - memory) * rate + memory * earlier


@kernel
def _finish_step(
    system: System, tolerances: Tolerances, state: State, log: Log, error: float
) -> None:
    stepper, controls = state.stepper[0], system.controls
    stepper.steps += 1
    step, least, movable = log.steps[stepper.steps], np.inf, 0.0
    flux_days, made_up = (1.0 - step.memory) * step.days, 1.0 * (stepper.smooth_steps > 0)
    for cell in range(unsigned(len(state.mass))):
        unknowns, mass = as_rows(state.guess, cell), as_rows(system.properties.mass, cell)
        put_row(state.change, cell, unknowns - as_rows(state.unknowns, cell))
        put_row(state.unknowns, cell, unknowns)
        unaccounted = -flux_days * as_rows(system.residual, cell)
        before = as_rows(state.mass, cell) + made_up * as_rows(state.mass_error, cell)
        put_row(state.mass_change, cell, mass + unaccounted - before)
        put_row(state.mass, cell, mass)
        put_row(state.mass_error, cell, unaccounted)
        room = system.rock.mobile_range[cell, 1] - state.guess[cell, 1]
        movable += system.rock.pore_volume[cell] * max(room, 0.0)
        least = min(
            least, state.guess[cell, 0] if state.guess[cell, 1] < _FULL_OF_WATER else np.inf
        )
    step.least_pressure, stepper.day = least, step.end_day

    was_opening, stepper.needs_opening = stepper.needs_opening, False
    stepper.smooth_steps += 1
    liquid = 1e-300
    for well in range(system.flow.drive.size):
        for phase in range(2):
            state.cumulative[well, phase] += step.days * log.mean_rate[stepper.steps, well, phase]
        if controls.sign[well] < 0.0:
            rate = system.flow.rate[well]
            liquid += rate[WATER] + rate[OIL]
            movable += state.cumulative[well, WATER] + state.cumulative[well, OIL]
            if economic_margin(controls, well, rate) < 0.0:
                controls.is_closed[well], stepper.smooth_steps = True, 0
    if was_opening:
        advised = min(stepper.next_days, 0.25 * tolerances.longest_days)
    else:
        growth = _MAX_GROWTH * max(step.days, 0.5 * stepper.next_days)
        advised = min(step.days / np.sqrt(error), growth)
    advised = min(advised, tolerances.throughput * movable / liquid, tolerances.longest_days)
    stepper.next_days = max(advised, tolerances.shortest_days)
