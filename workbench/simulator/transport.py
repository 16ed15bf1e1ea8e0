"""Moves water with the flow: V ds/dt = q (f_in - f(s)), one cell at a time from upstream down.

A step is cut into SLOTS. Each cell reads what its feeders gave in each slot, takes as many
sub-steps as its own change needs, and writes what it gives in turn. A sub-step is the theta
method, which is second order at theta = 1/2; theta rises just enough to rule out overshoot.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.simulator.compiling import fill, inlined, kernel
from workbench.simulator.curves import Curves, look_up, steepest_between
from workbench.simulator.fluxes import Flow
from workbench.simulator.network import Network

SLOTS = 8
_UNNOTICED = 1e-7  # a cell this near the initial water cut keeps its water and passes on none
_NEWTON_TOLERANCE = 2e-3  # the error left is of the order of its square
_LOOP_TOLERANCE = 1e-6
_MAX_SWEEPS = 200
_U = np.uint64


class Transport(NamedTuple):
    given: Floats  # [cell, slot]: the water fraction of the cell's outflow, less the initial one
    changed_at: Ints  # when `given` last changed, by a count of cell solves; 0 while it is all nil
    solved_at: Ints
    taken: Floats  # [slot], for the cell in hand
    before: Floats


def empty_transport(network: Network) -> Transport:
    changed_at, solved_at = np.zeros((2, network.region.size), np.int64)
    given = np.zeros((network.region.size, SLOTS))
    return Transport(given, changed_at, solved_at, np.zeros(SLOTS), np.zeros(SLOTS))


@kernel
def advect(
    network: Network,
    curves: Curves,
    flow: Flow,
    loops: bool,
    days: float,
    max_change: float,
    old: Floats,
    new: Floats,
    work: Transport,
) -> float:
    """Advance the saturations, with f changing by about `max_change` at most in a sub-step.

    Returns the flow-weighted mean error of the water fractions that is due to theta above 1/2.
    Where gravity or the balancing makes the flow loop, sweeps repeat until the loops agree.
    """
    given, changed_at, solved_at, taken, before = work
    for cell in range(old.size):
        new[cell], solved_at[cell] = old[cell], 0
        is_wet = old[cell] != curves.initial
        if changed_at[cell] > 0 or (loops and is_wet):
            held = look_up(curves.fraction, old[cell])[0] - curves.initial_fraction
            for slot in range(SLOTS):
                given[cell, slot] = held if is_wet and loops else 0.0
        changed_at[cell] = 1 if is_wet and loops else 0

    clock, error, weight = 1, 0.0, 1e-300
    for sweep in range(_MAX_SWEEPS):
        clock_at_start = clock
        for cell in flow.order:
            begin, end = _U(flow.feed_start[cell]), _U(flow.feed_start[cell + 1])
            throughput = flow.throughput[cell]
            newest = 1 if flow.injected[cell] > 0.0 or old[cell] != curves.initial else 0
            for feed in range(begin, end):
                newest = max(newest, changed_at[flow.feed_cell[feed]])
            if sweep == 0:
                weight += throughput
            if newest <= solved_at[cell] or throughput == 0.0:
                continue

            scale = 1.0 / throughput
            for slot in range(SLOTS):
                taken[slot] = flow.injected[cell] * scale * (1.0 - curves.initial_fraction)
                before[slot] = given[cell, slot]
            for feed in range(begin, end):
                feeder, share = flow.feed_cell[feed], flow.feed_rate[feed] * scale
                for slot in range(SLOTS):
                    taken[slot] += share * given[feeder, slot]
            flushes = throughput * days / (network.pore_volume[cell] * curves.span)
            new[cell], lag = _advance_cell(curves, old[cell], flushes, max_change, work, cell)

            solved_at[cell] = clock
            moved = 0.0
            for slot in range(SLOTS):
                moved += abs(given[cell, slot] - before[slot])
            if moved > (_LOOP_TOLERANCE if sweep > 0 else 0.0):
                clock += 1
                changed_at[cell] = clock
            elif changed_at[cell] == 0:
                fill(given[cell], 0.0)
            if sweep == 0:
                error += throughput * lag
        if not loops or clock == clock_at_start:
            break
    return error / weight


@inlined
def _advance_cell(
    curves: Curves, saturation: float, flushes: float, max_change: float, work: Transport, cell: int
) -> tuple[float, float]:
    """Turn `taken` into the cell's `given`. Returns its saturation and its first-order error."""
    taken, given, base = work.taken, work.given, curves.initial_fraction
    fraction, slope = look_up(curves.fraction, saturation)
    low = high = fraction - base
    mean = 0.0
    for slot in range(SLOTS):
        low, high = min(low, taken[slot]), max(high, taken[slot])
        mean += taken[slot] / SLOTS
    if max(high, -low) * min(1.0, flushes * curves.steepness[curves.steepest_bin]) < _UNNOTICED:
        for slot in range(SLOTS):
            given[cell, slot] = 0.0
        return saturation + flushes * mean, 0.0

    courant = flushes * steepest_between(curves, low + base, high + base)
    wanted = max((high - low) * min(1.0, courant) / max_change, 0.5 * courant * (high - low > 1e-4))
    width = 8 if wanted <= 1.0 else 4 if wanted <= 2.0 else 2 if wanted <= 4.0 else 1
    share = width / SLOTS
    explicit = min(0.5, 1.0 / (courant * share))  # 1 - theta
    lag = 0.0
    for first in range(0, SLOTS, width):
        inflow = 0.0
        for slot in range(first, first + width):
            inflow += taken[_U(slot)]
        gain = flushes * (inflow / SLOTS + share * (base - explicit * fraction))
        previous = fraction
        saturation, fraction, slope = _solve_cell(
            curves, saturation, fraction, slope, saturation + gain, flushes * share * (1 - explicit)
        )
        outflow = fraction + explicit * (previous - fraction) - base
        rise = 2.0 * explicit * (fraction - previous) / width
        for slot in range(width):
            given[cell, _U(first + slot)] = outflow + rise * (slot - 0.5 * (width - 1))
        lag += (0.5 - explicit) * abs(fraction - previous) * share
    return saturation, lag


@inlined
def _solve_cell(
    curves: Curves, saturation: float, fraction: float, slope: float, target: float, weight: float
) -> tuple[float, float, float]:
    """Newton's method on s + weight f(s) = target, kept within a bracket. Returns s, f, df/ds."""
    low, high = -1e-3, 1.0 + 1e-3
    for _ in range(60):
        step = (target - saturation - weight * fraction) / (1.0 + weight * slope)
        if abs(step) < _NEWTON_TOLERANCE:
            break
        low, high = (saturation, high) if step > 0.0 else (low, saturation)
        saturation = saturation + step if low < saturation + step < high else 0.5 * (low + high)
        fraction, slope = look_up(curves.fraction, saturation)
    # Ending on the tangent satisfies the equation exactly, so no water is lost.
    return saturation + step, fraction + slope * step, slope
