"""Moves water with the flow: V ds/dt = q (f_in - f(s)), one cell at a time from upstream down.

A step is cut into SLOTS. Each cell reads what its feeders gave in each slot, takes as many
sub-steps as its own change needs, and writes what it gives in turn. A sub-step is the theta
method, which is second order at theta = 1/2; theta rises just enough to rule out overshoot.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.compiling import Indices, inlined, kernel, unsigned
from workbench.simulator.curves import Curves, look_up, steepest_between
from workbench.simulator.fluxes import Flow
from workbench.simulator.lanes import WIDTH, Lanes, highest, load, lowest, spread, store, total
from workbench.simulator.network import Network
from workbench.simulator.segregation import segregate

SLOTS = WIDTH
_UNNOTICED = 2e-5  # a cell this near the initial water cut keeps its water and passes on none
_NEWTON_TOLERANCE = 6e-3  # the error left is of the order of its square
_LOOP_TOLERANCE = 1e-7
_MAX_SWEEPS = 200
_SLOT_TIMES = (np.arange(SLOTS) + 0.5) / SLOTS - 0.5


class Transport(NamedTuple):
    given: Floats  # [cell, slot]: the water fraction of the cell's outflow, less the initial one
    taken: Floats  # [slot], for the cell in hand
    stale: Indices


def empty_transport(network: Network) -> Transport:
    cells = network.region.size
    return Transport(np.zeros((cells, SLOTS)), np.zeros(SLOTS), np.zeros(cells, np.uint32))


@kernel
def move_water(
    network: Network,
    curves: Curves,
    flow: Flow,
    days: float,
    max_change: float,
    gravity_courant: float,
    old: Floats,
    new: Floats,
    work: Transport,
) -> float:
    """Advance the saturations, with f changing by about `max_change` at most in a sub-step.

    Returns the flow-weighted mean error of the water fractions that is due to theta above 1/2.
    Where gravity or the balancing makes the flow loop, sweeps repeat until the loops agree.
    """
    given, stale, loops = work.given, work.stale, flow.loops[0]
    if loops:
        for cell in range(old.size):
            held = look_up(curves.fraction, old[cell])[0] - curves.initial_fraction
            store(given, cell * SLOTS, spread(held))
            stale[cell] = 1
    error, weight = 0.0, 1e-300
    for sweep in range(_MAX_SWEEPS):
        settled = True
        for cell in flow.order[: old.size]:
            if loops and not stale[cell]:
                continue
            taken = spread(flow.injected[cell] * (1.0 - curves.initial_fraction))
            for feed in range(unsigned(flow.feed_start[cell]), unsigned(flow.feed_start[cell + 1])):
                taken += spread(flow.feed_rate[feed]) * load(given, flow.feed_cell[feed] * SLOTS)
            throughput = flow.throughput[cell]
            gives, lag = spread(0.0), 0.0
            new[cell] = old[cell]
            if old[cell] != curves.initial or total(taken) != 0.0:
                throughput = max(throughput, 1e-200)
                flushes = throughput * days / (network.pore_volume[cell] * curves.span)
                taken = taken * spread(1.0 / throughput)
                new[cell], gives, lag = _advance_cell(
                    curves, old[cell], taken, flushes, max_change, work.taken
                )
            if sweep == 0:
                error += throughput * lag
                weight += throughput
            if loops:
                change = gives + spread(-1.0) * load(given, cell * SLOTS)
                stale[cell] = 0
                if total(change * change) > _LOOP_TOLERANCE**2:
                    settled = False
                    _mark_fed_cells(network, flow, cell, stale)
            store(given, cell * SLOTS, gives)
        if settled:
            break
    if curves.buoyancy != 0.0:
        segregate(network, curves, flow.flux, days, gravity_courant, new)
    return error / weight


@inlined
def _mark_fed_cells(network: Network, flow: Flow, cell: int, stale: Indices) -> None:
    for side in range(unsigned(network.side_start[cell]), unsigned(network.side_start[cell + 1])):
        other = network.side_cell[side]
        stale[other] |= (flow.flux[network.side_face[side]] > 0.0) == (cell < other)


@inlined
def _advance_cell(
    curves: Curves,
    saturation: float,
    taken: Lanes,
    flushes: float,
    max_change: float,
    slots: Floats,
) -> tuple[float, Lanes, float]:
    """Returns the cell's saturation, what it gives in each slot, and its first-order error."""
    base = curves.initial_fraction
    fraction, slope = look_up(curves.fraction, saturation)
    low, high = min(lowest(taken), fraction - base), max(highest(taken), fraction - base)
    mean = total(taken) / SLOTS
    courant = flushes * steepest_between(curves, low + base, high + base)
    if max(fraction - base, base - fraction, max(high, -low) * min(1.0, courant)) < _UNNOTICED:
        return saturation + flushes * mean, spread(0.0), 0.0

    # Sub-steps keep the change of f small, and theta at 1/2 wherever its lag would show.
    wanted = (high - low) * min(1.0, courant) / max_change
    wanted = max(wanted, min(0.5 * courant, 25.0 * (high - low) / max_change))
    if wanted <= 1.0:
        explicit = 1.0 / max(2.0, courant)  # 1 - theta
        target = saturation + flushes * (mean + base - explicit * fraction)
        saturation, ended, _ = _solve_cell(
            curves, saturation, fraction, slope, target, flushes * (1 - explicit)
        )
        change = ended - fraction
        gives = spread(ended - explicit * change - base) + spread(2.0 * explicit * change) * load(
            _SLOT_TIMES, 0
        )
        return saturation, gives, (0.5 - explicit) * abs(change)

    width = 4 if wanted <= 2.0 else 2 if wanted <= 4.0 else 1
    share = width / SLOTS
    explicit = 1.0 / max(2.0, courant * share)
    lag = 0.0
    store(slots, 0, taken)
    for first in range(0, SLOTS, width):
        inflow = 0.0
        for slot in range(first, first + width):
            inflow += slots[unsigned(slot)]
        gain = flushes * (inflow / SLOTS + share * (base - explicit * fraction))
        previous = fraction
        saturation, fraction, slope = _solve_cell(
            curves, saturation, fraction, slope, saturation + gain, flushes * share * (1 - explicit)
        )
        outflow = fraction + explicit * (previous - fraction) - base
        rise = 2.0 * explicit * (fraction - previous) / width
        for slot in range(width):
            slots[unsigned(first + slot)] = outflow + rise * (slot - 0.5 * (width - 1))
        lag += (0.5 - explicit) * abs(fraction - previous) * share
    return saturation, load(slots, 0), lag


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
