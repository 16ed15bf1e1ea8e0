"""How long a time step may be, from the error that it makes in the wells' volumes.

The error is estimated from how far the rates at a step's end lie from their trend.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import check_choice
from workbench.simulator.implicit.cells import OIL, WATER, Rock
from workbench.simulator.implicit.controls import Controls
from workbench.simulator.implicit.newton import System
from workbench.simulator.implicit.state import Log, State
from workbench.simulator.jit.compiling import kernel, span, unsigned

_LATE_STEPS = 20  # a producer may pass its economic limit by so many of the shortest steps
_WATER_WEIGHT = 0.25  # of an error in a water rate, beside one in an oil rate
_LIQUID_SHARE = 0.05  # so much of the water counts as volume produced, in case there is little oil
_STEPS_AHEAD = 10  # the present rates count as produced for so many of the longest steps
_INJECTOR_OVERSHOOT = 0.002  # in saturation


class Tolerances(NamedTuple):
    volume_error: float  # of a step, as a share of the volume produced
    longest_days: float
    shortest_days: float  # a step this short is taken whatever its error
    throughput: float  # of a step, as a share of the movable oil and of the flow so far
    overshoot: float  # beyond the mobile range, as a share of the water that the last step moved
    residual: float  # summed over the cells, as a share of the flow
    balance: float  # the same for the whole field's balance
    negligible_rate: float


def tolerances_for(case: Case, accuracy: str | Tolerances, typical_m3: float) -> Tolerances:
    """`typical_m3` is the field's pore volume, without any cells that stand for an aquifer."""
    if isinstance(accuracy, Tolerances):
        return accuracy
    check_choice("accuracy", accuracy, ("default", "fine"))
    finer, days = 4.0 if accuracy == "fine" else 1.0, case.years * DAYS_PER_YEAR
    if any(each.voidage_replacement for each in (case.facilities, *case.facilities.events)):
        finer *= 3  # the pressure then follows a small difference of large volumes
    return Tolerances(
        volume_error=2e-3 / finer**2,
        longest_days=days / (24 * finer),
        shortest_days=days * 2e-5 / finer,
        throughput=0.05 / finer,
        overshoot=3e-3 / finer,
        residual=0.05 / finer**2,
        balance=3e-3 / finer**2,
        negligible_rate=1e-6 * typical_m3 / days,
    )


@kernel
def step_error(tolerances: Tolerances, state: State, log: Log) -> float:
    """That of the step in the log's next row, over what is allowed."""
    stepper = state.stepper[0]
    before, row = stepper.steps, stepper.steps + 1
    days, last_days = log.steps[row].days, log.steps[before].days
    second_order = log.steps[row].memory * (last_days / days + 2.0)  # 1 for BDF2, 0 for Euler
    ahead = _STEPS_AHEAD * tolerances.longest_days
    error, volume = 0.0, tolerances.negligible_rate * tolerances.longest_days
    for well in range(log.rate.shape[1]):
        rate, earlier = log.rate[row, well], log.rate[before, well]
        total, earlier_total = rate[WATER] + rate[OIL], earlier[WATER] + earlier[OIL]
        for phase in range(2):
            trend = (earlier[phase] - log.rate[max(before - 1, 0), well, phase]) / last_days
            expected = earlier[phase] + second_order * trend * days
            if stepper.smooth_steps == 0:  # after new controls only the water cut can be compared
                has_flowed = earlier_total > 0.0
                expected = earlier[phase] * total / earlier_total if has_flowed else rate[phase]
            error += abs(rate[phase] - expected) * (1.0 if phase == OIL else _WATER_WEIGHT)
            produced = abs(state.cumulative[well, phase] + ahead * rate[phase])
            volume += produced * (1.0 if phase == OIL else _LIQUID_SHARE)
    error *= (0.5 - 0.25 * second_order) * days
    return float(error / (tolerances.volume_error * volume) + 1e-9)


@kernel
def days_to_economic_limit(
    tolerances: Tolerances, controls: Controls, state: State, log: Log
) -> float:
    """How long the step in the log's next row may be, if a producer passes its limit in it."""
    stepper, allowed = state.stepper[0], np.inf
    days, late = log.steps[stepper.steps + 1].days, _LATE_STEPS * tolerances.shortest_days
    for well in range(controls.is_closed.size if stepper.smooth_steps > 0 else 0):
        then = economic_margin(controls, well, log.rate[stepper.steps, well])
        now = economic_margin(controls, well, log.rate[stepper.steps + 1, well])
        if now < 0.0 <= then:
            allowed = min(allowed, days * then / (then - now) + late)
    return allowed


@kernel
def economic_margin(controls: Controls, well: int, rate: Floats) -> float:
    """Below zero once a flowing producer has passed its economic limits."""
    liquid = rate[WATER] + rate[OIL]
    if liquid <= 0.0:
        return 0.0
    by_water_cut = controls.max_water_cut[well] - rate[WATER] / liquid
    return float(min(by_water_cut, (rate[OIL] - controls.min_oil_rate[well]) / liquid))


@kernel
def safe_carry(tolerances: Tolerances, rock: Rock, state: State, wanted: float) -> float:
    """How much of the last step's change can be repeated without too much overshoot.

    Oil that is pushed below its residual saturation would never flow back.
    """
    mobile, low, high, carry = rock.mobile_range, 0.0, wanted, wanted
    for _ in range(8):
        beyond = moved = 0.0
        for cell in range(unsigned(state.mass.shape[0])):
            now, change = state.unknowns[cell, 1], state.change[cell, 1]
            room = mobile[cell, 1] - now if change > 0.0 else now - mobile[cell, 0]
            moved += rock.pore_volume[cell] * abs(change)
            beyond += rock.pore_volume[cell] * max(carry * abs(change) - room, 0.0) * (room > 0.0)
        low, high = (carry, high) if beyond <= tolerances.overshoot * moved else (low, carry)
        if low == wanted:
            break
        carry = 0.5 * (low + high)
    return low


@kernel
def carry_at_injectors(system: System, state: State, wanted: float) -> float:
    """The same for the injectors' own cells, which count for little by their volume.

    Beyond the residual oil, water flows ever more easily, and an injector would take too much.
    """
    controls, mobile, carry = system.controls, system.rock.mobile_range, wanted
    for well in range(controls.limits.shape[0]):
        for at in span(system.flow.start, well):
            cell = system.wells.cell[at]
            room, change = mobile[cell, 1] - state.unknowns[cell, 1], state.change[cell, 1]
            if controls.sign[well] > 0.0 and change > 0.0:
                carry = min(carry, (max(room, 0.0) + _INJECTOR_OVERSHOOT) / change)
    return carry
