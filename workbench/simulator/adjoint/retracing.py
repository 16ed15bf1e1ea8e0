"""Repeats one transport step, to recover the sub-steps that are too many to tape.

They are those of cell_balance.advance_cell. With e = 1 - theta, sub-step k of n solves
s_k + (flushes / n) ((1 - e) f_k + e f_k-1 - f_in) = s_k-1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Floats
from workbench.simulator.adjoint.graph import Feeders, Graph, Singles
from workbench.simulator.adjoint.rows import get, put, zero_lanes
from workbench.simulator.adjoint.tape import Instant
from workbench.simulator.cell_balance import SETTLED, SLOTS, UNNOTICED, solve_cell
from workbench.simulator.compiling import entry_point, inlined, span, unsigned
from workbench.simulator.curves import Curves, look_up, steepest_between
from workbench.simulator.lanes import Lanes, highest, lowest, spread, total

SLOT_TIMES = (np.arange(SLOTS) + 0.5) / SLOTS - 0.5


class Trace(NamedTuple):
    """By cell; `given` and `sub_steps` go on to the wells."""

    given: Floats  # [node, slot]: the water fraction of the outflow, less the initial one
    sub_steps: NDArray[np.uint8]  # nil where the flood has not come
    explicit: Floats  # e
    flushes: Floats
    slope: Floats  # [end of sub-step, cell]: df/ds, from the start of the first on
    ended: Floats  # the saturation, before gravity acts


def empty_trace(graph: Graph, curves: Curves, sign: Floats) -> Trace:
    cells = graph.inverse_volume.size
    given = zero_lanes(cells + sign.size)
    given[cells:][sign > 0] = 1.0 - curves.initial_fraction
    explicit, flushes, ended = np.zeros((3, cells))
    sub_steps = np.zeros(len(given), np.uint8)
    return Trace(given, sub_steps, explicit, flushes, np.zeros((SLOTS + 1, cells)), ended)


@entry_point
def retrace(
    graph: Graph,
    curves: Curves,
    feeders: Feeders,
    flow: Instant,
    days: float,
    max_change: float,
    old: Singles,
    new: Singles,
    trace: Trace,
) -> None:
    if flow.loops:  # a cell may be read before it is solved
        for cell in range(old.size):
            fraction = look_up(curves.fraction, curves.initial + 0.5 * (old[cell] + new[cell]))[0]
            put(trace.given, cell, spread(fraction - curves.initial_fraction))
    for cell in flow.order:
        trace.ended[cell] = curves.initial + old[cell]
        taken, throughput = spread(0.0), 1e-200
        # Under gravity a cell may take water and yet end dry, as that water sinks out again.
        if old[cell] != 0.0 or new[cell] != 0.0 or curves.buoyancy != 0.0:
            for entry in span(feeders.start, cell):
                taken += spread(feeders.rate[entry]) * get(trace.given, feeders.source[entry])
                throughput += feeders.rate[entry]
        if old[cell] == 0.0 and total(taken) == 0.0:
            trace.sub_steps[cell] = 0
            put(trace.given, cell, spread(0.0))
            continue
        trace.flushes[cell] = throughput * days * graph.inverse_volume[cell]
        _retrace_cell(curves, cell, taken * spread(1.0 / throughput), max_change, trace)


@inlined
def _retrace_cell(curves: Curves, cell: int, taken: Lanes, max_change: float, trace: Trace) -> None:
    saturation, flushes, base = trace.ended[cell], trace.flushes[cell], curves.initial_fraction
    fraction, slope = look_up(curves.fraction, saturation)
    count, explicit = _choose_sub_steps(curves, fraction - base, taken, flushes, max_change)
    trace.sub_steps[cell], trace.explicit[cell] = max(count, 1), explicit
    if count == 0:  # it keeps what it takes
        trace.slope[0, cell] = trace.slope[1, cell] = 0.0
        trace.ended[cell] += flushes * total(taken) / SLOTS
        put(trace.given, cell, spread(0.0))
        return
    trace.slope[0, cell] = slope
    if count == 1:
        target = saturation + flushes * (total(taken) / SLOTS + base - explicit * fraction)
        trace.ended[cell], ended, _ = solve_cell(
            curves, saturation, fraction, slope, target, flushes * (1.0 - explicit)
        )
        trace.slope[1, cell] = look_up(curves.fraction, trace.ended[cell])[1]
        rise = explicit * (ended - fraction)
        put(trace.given, cell, spread(ended - rise - base) + spread(2 * rise) * get(SLOT_TIMES, 0))
        return
    put(trace.given, cell, taken)
    width, share = SLOTS // count, flushes / count
    for step in range(count):
        inflow, previous = 0.0, fraction
        for slot in range(step * width, (step + 1) * width):
            inflow += trace.given[cell, unsigned(slot)]
        target = saturation + share * (inflow / width + base - explicit * fraction)
        saturation, fraction, slope = solve_cell(
            curves, saturation, fraction, slope, target, share * (1.0 - explicit)
        )
        trace.slope[step + 1, cell] = look_up(curves.fraction, saturation)[1]
        rise = explicit * (fraction - previous)
        for slot in range(width):
            outflow = fraction + rise * ((2 * slot + 1) / width - 2.0)
            trace.given[cell, unsigned(step * width + slot)] = outflow - base
    trace.ended[cell] = saturation


@inlined
def _choose_sub_steps(
    curves: Curves, held: float, taken: Lanes, flushes: float, max_change: float
) -> tuple[int, float]:
    """Their number and e. None, for a cell whose change goes unnoticed."""
    low, high = min(lowest(taken), held), max(highest(taken), held)
    base = curves.initial_fraction
    courant = flushes * steepest_between(curves, low + base, high + base)
    if max(abs(held), max(high, -low) * min(1.0, courant)) < UNNOTICED:
        return 0, 0.5
    changes = (high - low) / max_change
    wanted = max(changes * min(1.0, courant), min(0.5 * courant, changes / SETTLED))
    count = 1 if wanted <= 1.0 else 2 if wanted <= 2.0 else 4 if wanted <= 4.0 else SLOTS
    return count, 1.0 / max(2.0, courant / count)
