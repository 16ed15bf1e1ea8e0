"""The time loop: the backward differentiation formula of second order (BDF2), with error control.

A step's mean flow is a blend of the flow at its end and the mean flow of the step before:

    mean = (1 - memory) x end + memory x previous mean

That conserves mass for any memory. With r the ratio of the step's length to the last, BDF2 has
memory = r / (1 + 2 r). Backward Euler has none, and follows each change of controls. The memory is
also cut wherever it would carry saturations beyond the range in which both phases flow.
"""

from typing import Any, NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.implicit.cells import OIL, WATER
from workbench.simulator.implicit.controls import SHUT
from workbench.simulator.implicit.newton import System, solve_step
from workbench.simulator.jit.compiling import announce_compiling, entry_point, kernel, unsigned
from workbench.stop import Flag

OPENING_DAYS = 1.0  # the step after a BHP has changed; the peak rate is its mean
_REJECTED_ABOVE = 3.0  # times the allowed error
_MAX_GROWTH = 2.4  # BDF2 is stable up to 1 + sqrt(2)


class Tolerances(NamedTuple):
    volume_error: float  # of a step, as a share of the volume produced
    longest_days: float
    shortest_days: float  # a step this short is taken whatever its error
    throughput: float  # of a step, as a share of the movable oil and of the flow so far
    overshoot: float  # beyond the mobile range, as a share of the water that the last step moved
    residual: float  # summed over the cells, as a share of the flow
    balance: float  # the same for the whole field's balance
    negligible_rate: float
    reduction: float
    least_reduction: float
    forcing: float
    stale_after: int
    refresh_every: int


STEPPER = np.dtype(
    [
        ("day", np.float64),
        ("steps", np.int64),  # so far: the next row of the log
        ("smooth_steps", np.int64),  # since the controls last changed
        ("needs_opening", np.bool_),
        ("next_days", np.float64),  # as the last error estimate advises
        ("is_stale", np.bool_),  # the pressure preconditioner
        ("linear_solves", np.int64),  # since it was made
        ("frozen_days", np.float64),  # if above zero, the next step has this length and memory
        ("frozen_memory", np.float64),
        ("assemblies", np.int64),
        ("newtons", np.int64),
        ("linears", np.int64),
        ("refreshes", np.int64),
        ("rejected", np.int64),
    ],
    align=True,
)
STEP = np.dtype(
    [
        ("end_day", np.float64),
        ("days", np.float64),
        ("memory", np.float64),
        ("least_pressure", np.float64),  # in any cell with oil
        ("is_inaccurate", np.bool_),
    ],
    align=True,
)


class State(NamedTuple):
    """Arrays are [cell, 2]."""

    unknowns: Floats  # oil pressure and water saturation
    change: Floats  # theirs in the last step
    mass: Floats
    mass_change: Floats
    guess: Floats
    cumulative: Floats  # [well or aquifer, phase]
    stepper: Any  # an array of one record


class Log(NamedTuple):
    """A row for each step. Row 0 stands for the time before the first."""

    steps: Any
    rate: Floats  # [step, well or aquifer, phase], at the step's end
    mean_rate: Floats
    bhp: Floats  # [step, well or aquifer]; NaN if it is shut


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
    end_day: float,
    most_steps: int,
    stop: Flag,
) -> bool:
    """Go on until a day, for so many steps at most. False if it was stopped or failed."""
    stepper, shortest = state.stepper[0], tolerances.shortest_days
    last_row = min(stepper.steps + most_steps, log.steps.size - 1)
    while stepper.day < end_day and stepper.steps < last_row:
        wanted = min(stepper.next_days, tolerances.longest_days)
        wanted = min(wanted, OPENING_DAYS) if stepper.needs_opening else wanted
        left = end_day - stepper.day
        days = left / max(1.0, np.ceil(left / wanted - 0.15))  # leaves no sliver
        is_frozen = stepper.frozen_days > 0.0
        days = stepper.frozen_days if is_frozen else days
        memory = _begin_step(system, aquifers, tolerances, state, log, days)
        if not solve_step(system, state.guess, (1.0 - memory) * days, tolerances, stepper, stop):
            if stop[0] or is_frozen or days < 1e-3 * shortest:
                return False
            stepper.next_days, stepper.is_stale = 0.25 * days, True
            stepper.rejected += 1000
            continue
        step = log.steps[stepper.steps + 1]
        step.end_day, step.days, step.memory = min(stepper.day + days, end_day), days, memory
        error, allowed_days = _judge_step(system, tolerances, state, log)
        if (
            not is_frozen
            and days > 1.2 * shortest
            and (allowed_days < days or error > _REJECTED_ABOVE)
        ):
            stepper.next_days = max(min(allowed_days, days / np.sqrt(error)) / 1.15, shortest)
            stepper.rejected += 1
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
        memory = _safe_carry(system, state, memory * ratio, tolerances.overshoot) / ratio
    pressure_ratio = min(ratio, 1.0) if stepper.smooth_steps >= 2 else 0.0
    saturation_ratio = min(ratio, 1.0) if stepper.smooth_steps >= 1 else 0.0
    for cell in range(unsigned(state.mass.shape[0])):
        for phase in range(2):
            carried = memory * ratio * state.mass_change[cell, phase]
            system.expected_mass[cell, phase] = state.mass[cell, phase] + carried
        state.guess[cell, 0] = state.unknowns[cell, 0] + pressure_ratio * state.change[cell, 0]
        now = state.unknowns[cell, 1]
        ahead = now + saturation_ratio * state.change[cell, 1]
        state.guess[cell, 1] = min(max(ahead, min(now, mobile[cell, 0])), max(now, mobile[cell, 1]))

    wells, times, at = system.wells, aquifers.days, 1
    while at < times.size - 1 and times[at] < stepper.day + days:
        at += 1
    for aquifer in range(aquifers.pressure.size):
        share = (stepper.day + days - times[at - 1]) / (times[at] - times[at - 1])
        conductance, decline = aquifers.conductance[aquifer], aquifers.decline[aquifer]
        wells.aquifer_conductance[aquifer] = (1 - share) * conductance[
            at - 1
        ] + share * conductance[at]
        bar_m3 = (1 - share) * decline[at - 1] + share * decline[at]
        well = system.controls.limits.shape[0] + aquifer
        given = (
            state.cumulative[well, WATER]
            + memory * days * log.mean_rate[stepper.steps, well, WATER]
        )
        wells.aquifer_pressure[aquifer] = aquifers.pressure[aquifer] - bar_m3 * given
        wells.aquifer_decline[aquifer] = bar_m3 * (1.0 - memory) * days
    return memory


@kernel
def _safe_carry(system: System, state: State, wanted: float, allowed: float) -> float:
    """The share of the last step's change that can be repeated without too much overshoot."""
    mobile, low, high, carry = system.rock.mobile_range, 0.0, wanted, wanted
    for _ in range(8):
        beyond = moved = 0.0
        for cell in range(unsigned(state.mass.shape[0])):
            now, change = state.unknowns[cell, 1], state.change[cell, 1]
            room = max(mobile[cell, 1] - now if change > 0.0 else now - mobile[cell, 0], 0.0)
            can_flow = now > mobile[cell, 0] or change > 0.0
            moved += system.rock.pore_volume[cell] * abs(change)
            beyond += (
                system.rock.pore_volume[cell]
                * max(carry * abs(change) - room, 0.0)
                * can_flow
                * (room > 0.0)
            )
        low, high = (carry, high) if beyond <= allowed * moved else (low, carry)
        if low == wanted:
            break
        carry = 0.5 * (low + high)
    return low


@kernel
def _judge_step(
    system: System, tolerances: Tolerances, state: State, log: Log
) -> tuple[float, float]:
    """Log the wells. Returns the step's error over what is allowed, and the most days that it
    should have had, so as not to run past a producer's economic limit.
    """
    stepper, flow, controls = state.stepper[0], system.flow, system.controls
    before, row = stepper.steps, stepper.steps + 1
    days, memory, last_days = log.steps[row].days, log.steps[row].memory, log.steps[before].days
    # How far the rates were expected to go on changing, as they did in the last step.
    order = memory * (last_days / days + 2.0)
    trend = order * days / last_days
    error = oil = liquid = 0.0
    allowed_days = np.inf
    for well in range(flow.drive.size):
        rate, earlier = flow.rate[well], log.rate[before, well]
        total, earlier_total = rate[WATER] + rate[OIL], earlier[WATER] + earlier[OIL]
        is_shut = flow.held_by[well] == SHUT
        log.bhp[row, well] = np.nan if is_shut else controls.sign[well] * flow.drive[well]
        for phase in range(2):
            log.rate[row, well, phase] = rate[phase]
            mean = (1.0 - memory) * rate[phase] + memory * log.mean_rate[before, well, phase]
            log.mean_rate[row, well, phase] = mean
            expected = earlier[phase] + trend * (
                earlier[phase] - log.rate[max(before - 1, 0), well, phase]
            )
            if stepper.smooth_steps == 0:  # after new controls only the water cut can be compared
                expected = (
                    earlier[phase] * total / earlier_total if earlier_total > 0.0 else rate[phase]
                )
            error += abs(rate[phase] - expected) * (1.0 if phase == OIL else 0.25)
        ahead = 10.0 * tolerances.longest_days
        oil += state.cumulative[well, OIL] + ahead * rate[OIL]
        liquid += abs(state.cumulative[well, WATER] + ahead * rate[WATER])
        if controls.sign[well] < 0.0 and not is_shut and stepper.smooth_steps > 0:
            now, then = _margin(system, well, rate), _margin(system, well, earlier)
            if now < 0.0 <= then:
                allowed_days = min(
                    allowed_days, days * then / (then - now) + tolerances.shortest_days * 20
                )
    volume = oil + 0.05 * liquid + tolerances.negligible_rate * tolerances.longest_days
    return (0.5 - 0.25 * order) * days * error / (
        tolerances.volume_error * volume
    ) + 1e-9, allowed_days


@kernel
def _margin(system: System, well: int, rate: Floats) -> float:
    """Below zero once a flowing producer has passed its economic limits."""
    liquid, controls = rate[WATER] + rate[OIL], system.controls
    if liquid <= 0.0:
        return 0.0
    by_water_cut = controls.max_water_cut[well] - rate[WATER] / liquid
    return float(min(by_water_cut, (rate[OIL] - controls.min_oil_rate[well]) / liquid))


@kernel
def _finish_step(
    system: System, tolerances: Tolerances, state: State, log: Log, error: float
) -> None:
    stepper, phases, controls = state.stepper[0], system.properties.phases, system.controls
    stepper.steps += 1
    step, least, movable = log.steps[stepper.steps], np.inf, 0.0
    for cell in range(unsigned(state.mass.shape[0])):
        for at in range(2):
            state.change[cell, at] = state.guess[cell, at] - state.unknowns[cell, at]
            state.unknowns[cell, at] = state.guess[cell, at]
            state.mass_change[cell, at] = phases[cell, at].mass - state.mass[cell, at]
            state.mass[cell, at] = phases[cell, at].mass
        room = system.rock.mobile_range[cell, 1] - state.guess[cell, 1]
        movable += system.rock.pore_volume[cell] * max(room, 0.0)
        least = min(least, state.guess[cell, 0] if state.guess[cell, 1] < 0.999 else np.inf)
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
            if _margin(system, well, rate) < 0.0:
                controls.is_closed[well], stepper.smooth_steps, stepper.is_stale = True, 0, True
    if was_opening:
        advised = min(stepper.next_days, 0.25 * tolerances.longest_days)
        stepper.is_stale = True
    else:
        growth = _MAX_GROWTH * max(step.days, 0.5 * stepper.next_days)
        advised = min(step.days / np.sqrt(error), growth)
    advised = min(advised, tolerances.throughput * movable / liquid, tolerances.longest_days)
    stepper.next_days = max(advised, tolerances.shortest_days)
