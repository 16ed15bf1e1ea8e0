"""Solves the transport equation cell by cell, from upstream down.

With single-point upstream weighting, a cell depends only on the cells that flow into it. So the
implicit equations can be solved one at a time in flow order (reordering; Natvig and Lie, 2008).

A step is cut into SLOTS equal times. Each cell reads its upstream neighbours' fractional flow in
each slot, advances over the whole step, and writes its own. The cells of one level of the order
go in batches, one to a SIMD lane.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Bools, Floats
from workbench.simulator.grid.network import SIDE_GROUP, Network
from workbench.simulator.jit.compiling import (
    Indices,
    aligned,
    copy,
    inlined,
    optional_part,
    part,
    span,
    unsigned,
)
from workbench.simulator.jit.rows import put, zero_lanes
from workbench.simulator.jit.simd import Lanes, at_least, gather, load, spread, store, total
from workbench.simulator.jit.tracing import WIDTH
from workbench.simulator.pressure.fluxes import Flow
from workbench.simulator.saturation_functions import SaturationFunctions, look_up
from workbench.simulator.transport.cell_balance import SLOTS, advance_cells
from workbench.simulator.transport.segregation import segregate
from workbench.stop import Flag

_LOOP_TOLERANCE = 1e-7
_MAX_SWEEPS = 200
# Cells far from the water are skipped. Once a cell passes on water, its neighbours are near.
_FAR, _NEAR, _FLOODED = 0b00, 0b01, 0b11
_IN_USE = np.repeat([1.0, 0.0], WIDTH)  # from WIDTH - n on: which lanes a batch of n cells fills


class Trace(NamedTuple):
    """What the adjoint needs of each cell's last step. A simulation's has room for no cell."""

    start: Floats  # the saturation once gravity has first acted
    sub_steps: NDArray[np.uint8]  # zero where the water has not come
    explicit: Floats  # 1 - theta
    cell_throughput: Floats
    derivative: Floats  # [end of sub-step, cell]: df/ds, from the start of the first on
    batch: Floats  # [kind, lane]: room to read the lanes of the batch in hand


class Transport(NamedTuple):
    outflow_fraction: Floats  # [cell, slot]: the cell's fractional flow, less the initial one
    batch: Indices  # the cells in hand
    slots: Floats  # [lane, slot]: their inflow of water, and then their outflow_fraction
    results: (
        Floats  # their throughputs; then their saturations, and the sums of their outflow_fraction
    )
    reach: NDArray[np.uint8]  # how near the water has come to each cell
    stale: Bools
    unsegregated: Floats  # the saturations after the sweeps, before gravity
    gravity_speed: Floats  # see segregation.segregate
    trace: Trace


def empty_transport(network: Network, *, wells: int = 0, is_traced: bool = False) -> Transport:
    """With `wells`, so many rows follow the cells' in `outflow_fraction` and `sub_steps`."""
    cells = network.region.size
    traced = cells * is_traced
    start, explicit, cell_throughput = np.zeros((3, traced))
    derivative, sub_steps = np.zeros((SLOTS + 1, traced)), np.zeros(traced + wells, np.uint8)
    return Transport(
        zero_lanes(cells + wells),
        np.zeros(cells + WIDTH, np.uint32),
        aligned(np.zeros, WIDTH * SLOTS),
        aligned(np.zeros, 2 * WIDTH),
        np.full(cells, _FAR, np.uint8),
        np.zeros(cells, np.bool_),
        np.zeros(cells),
        np.full(1, np.inf),
        Trace(start, sub_steps, explicit, cell_throughput, derivative, zero_lanes(4)),
    )


@inlined
def reset_reach(work: Transport) -> None:
    """Make ready for a step from any saturations, and not only those of a later time."""
    for cell in range(work.reach.size):
        work.reach[cell], work.trace.sub_steps[cell] = _FAR, 0
        put(work.outflow_fraction, cell, 0.0)


@part
def solve_transport(
    network: Network,
    tables: SaturationFunctions,
    flow: Flow,
    days: float,
    max_change: float,
    gravity_courant: float,
    start: Floats,
    new: Floats,
    work: Transport,
    stop: Flag,
) -> float:
    """Advance the saturations, with f changing by about `max_change` at most in a sub-step.

    Returns the flow-weighted mean error of the fractional flows that is due to theta above 1/2.
    Where gravity or the balancing makes the flow loop, sweeps repeat until the loops agree.
    """
    outflow_fraction, batch, slots, results, reach, stale, unsegregated, speed, trace = work
    old, half = start, 0.5 * days
    if tables.buoyancy != 0.0:
        old = unsegregated
        copy(start, old)
        segregate(network, tables, flow.flux, half, gravity_courant, False, speed, old, stop)
    copy(old[: trace.start.size], trace.start)
    copy(old, new)
    _mark_stale(old, tables.initial, flow.injected, reach, stale)
    if flow.loops[0]:  # a cell may be read before it is solved
        for cell in range(old.size):
            if stale[cell]:
                held = (
                    look_up(tables.fractional_flow, old[cell])[0] - tables.initial_fractional_flow
                )
                store(outflow_fraction, cell * SLOTS, spread(held))
    error = spread(0.0)
    for sweep in range(_MAX_SWEEPS):
        settled = True
        for level in range(flow.levels[0]):
            count = unsigned(0)
            for at in span(flow.level_start, level):
                cell = batch[count] = flow.order[at]
                count += unsigned(stale[cell])
            for first in range(unsigned(0), count, unsigned(WIDTH)):
                lanes = min(count - first, unsigned(WIDTH))
                for lane in range(lanes):
                    inflow_water, results[lane] = _inflow(
                        network, tables, flow, batch[first + lane], outflow_fraction
                    )
                    store(slots, lane * SLOTS, inflow_water)
                throughput = at_least(load(results, 0), 1e-200)
                volume = gather(network.pore_volume, batch, first) * spread(tables.span)
                cell_throughput = (
                    throughput * spread(days) * load(_IN_USE, WIDTH - int(lanes)) / volume
                )
                saturation, lag, outflows, width, explicit = advance_cells(
                    tables,
                    gather(old, batch, first),
                    throughput,
                    cell_throughput,
                    max_change,
                    slots,
                )
                if trace.start.size > 0:
                    put(trace.batch, 0, width)
                    put(trace.batch, 1, explicit)
                    put(trace.batch, 2, cell_throughput)
                    _trace_batch(network, tables, flow, work, first, lanes)
                if sweep == 0:
                    error += throughput * lag
                settled &= _store_batch(
                    network, flow, work, first, lanes, saturation, outflows, new
                )
        if settled or stop[0]:
            break
    if tables.buoyancy != 0.0:
        copy(new, unsegregated)
        segregate(network, tables, flow.flux, half, gravity_courant, True, speed, new, stop)
    return float(total(error) / (flow.throughput[0] + 1e-300))


@inlined
def _mark_stale(
    old: Floats, initial: float, injected: Floats, reach: NDArray[np.uint8], stale: Bools
) -> None:
    """Every cell that is near the water. In loops of their own, these run a vector at a time."""
    for cell in range(old.size):
        reach[cell] |= np.uint8((old[cell] != initial) | (injected[cell] > 0.0))
    for cell in range(old.size):
        stale[cell] = reach[cell] != _FAR


@inlined
def _inflow(
    network: Network, tables: SaturationFunctions, flow: Flow, cell: int, outflow_fraction: Floats
) -> tuple[Lanes, float]:
    """The rate of water into a cell in each slot, and its total inflow."""
    throughput = flow.injected[cell]
    inflow_water = spread(throughput * (1.0 - tables.initial_fractional_flow))
    group = unsigned(network.side_start[cell])
    stop = group + flow.counts[cell, 0]
    while group < stop:
        for offset in range(SIDE_GROUP):
            side = group + unsigned(offset)
            rate = abs(flow.padded_flux[flow.feeds[side, 1]])
            inflow_water += spread(rate) * load(outflow_fraction, flow.feeds[side, 0] * SLOTS)
            throughput += rate
        group += unsigned(SIDE_GROUP)
    return inflow_water, max(throughput, 1e-200)


@optional_part
def _trace_batch(
    network: Network,
    tables: SaturationFunctions,
    flow: Flow,
    work: Transport,
    first: int,
    lanes: int,
) -> None:
    """The saturation after each sub-step follows from the cell's inflow and outflow."""
    trace = work.trace
    for lane in range(lanes):
        cell, width = work.batch[first + lane], int(trace.batch[0, lane])
        explicit, cell_throughput = trace.batch[1, lane], trace.batch[2, lane]
        trace.sub_steps[cell], trace.cell_throughput[cell] = SLOTS // width, cell_throughput
        trace.explicit[cell], saturation = explicit, trace.start[cell]
        inflow_water, throughput = _inflow(network, tables, flow, cell, work.outflow_fraction)
        inflow_water /= throughput
        put(
            trace.batch,
            3,
            (inflow_water - load(work.slots, lane * SLOTS)) * (cell_throughput / SLOTS),
        )
        for step in range(SLOTS // width + 1):
            trace.derivative[step, cell] = look_up(tables.fractional_flow, saturation)[1] * (
                explicit > 0.0
            )
            for slot in range(step * width, min((step + 1) * width, SLOTS)):
                saturation += trace.batch[3, slot]


@inlined
def _store_batch(
    network: Network,
    flow: Flow,
    work: Transport,
    first: int,
    lanes: int,
    saturation: Lanes,
    outflows: Lanes,
    new: Floats,
) -> bool:
    """Write down a batch's results. Returns False if they call for another sweep."""
    outflow_fraction, batch, slots, results, reach, stale, _, _, _ = work
    loops, settled = flow.loops[0], True
    store(results, 0, saturation)
    store(results, WIDTH, outflows)
    for lane in range(lanes):
        cell = batch[first + lane]
        new[cell] = results[lane]
        if (reach[cell] == _NEAR) & (results[lane + unsigned(WIDTH)] != 0.0):
            _mark_flooded(network, cell, work)
            settled &= not loops
        if loops:
            change = load(slots, lane * SLOTS) - load(outflow_fraction, cell * SLOTS)
            stale[cell] = False
            if total(change * change) > _LOOP_TOLERANCE**2:
                settled = False
                _mark_fed_cells(network, flow, cell, stale)
        store(outflow_fraction, cell * SLOTS, load(slots, lane * SLOTS))
    return settled


@inlined
def _mark_flooded(network: Network, cell: int, work: Transport) -> None:
    work.reach[cell] = _FLOODED
    for side in span(network.side_start, cell):
        other = network.side_cell[side]
        work.stale[other] |= work.reach[other] == _FAR
        work.reach[other] |= _NEAR


@inlined
def _mark_fed_cells(network: Network, flow: Flow, cell: int, stale: Bools) -> None:
    first = unsigned(network.side_start[cell])
    for at in range(first, first + flow.counts[cell, 1]):
        stale[flow.fed[at]] = True
