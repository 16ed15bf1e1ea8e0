"""The adjoint of a transport step, which passes from downstream up, and back in time.

w is the adjoint of a m3 of water held in a cell, and mu_k that of one which enters it in sub-step
k. The sum of q mu over the links that leave the cell has the mean A and the first moment B in time
over the sub-step. With c = the sub-step's days / movable volume, q the cell's total flux, f' the
derivative of the fractional flow and e = 1 - theta,

    mu_k  = (w_k + c f'_k ((1 - e) A + 2 e B)) / (1 + c q (1 - e) f'_k)
    w_k-1 = mu_k (1 - c q e f'_k-1) + c e f'_k-1 (A - 2 B)

The adjoint of a flux into a node is the integral of mu (f upstream - f of the node) over the step.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats
from workbench.simulator.adjoint.graph import Graph, Inflows
from workbench.simulator.adjoint.retracing import Replay
from workbench.simulator.jit.compiling import (
    Indices,
    entry_point,
    fill,
    inlined,
    optional_part,
    span,
)
from workbench.simulator.jit.rows import add, clear, get, put, zero_lanes
from workbench.simulator.jit.simd import Lanes, spread, total
from workbench.simulator.transport.cell_balance import SLOTS
from workbench.simulator.transport.sweep import Trace, Transport

_SLOT_TIMES = (np.arange(SLOTS) + 0.5) / SLOTS - 0.5


class DownstreamAdjoint(NamedTuple):
    moments: Floats  # [node, A or B, lane], for a cell that takes one sub-step
    by_slot: Floats  # [node, slot, lane], for one that takes more
    entering: Floats  # [slot, lane]: mu of the node in hand
    is_downstream: Bools  # by node


def empty_downstream_adjoint(graph: Graph) -> DownstreamAdjoint:
    nodes = graph.side_start.size - 1
    return DownstreamAdjoint(
        zero_lanes(nodes, 2), zero_lanes(nodes, SLOTS), zero_lanes(SLOTS), np.zeros(nodes, np.bool_)
    )


@entry_point
def transport_adjoint(
    graph: Graph,
    inflows: Inflows,
    days: float,
    replay: Replay,
    produced_adjoint: Floats,
    water_adjoint: Floats,
    flux_adjoint: Floats,
    downstream: DownstreamAdjoint,
) -> None:
    """Take `water_adjoint` [batch, cell, lane] to the step's start, and add to `flux_adjoint`.

    `produced_adjoint` [well, slot] is mu of the wells for the objective, the first lane of all.
    """
    flow, work, trace = replay.flow, replay.transport, replay.transport.trace
    cells = graph.inverse_volume.size
    for batch in range(water_adjoint.shape[0]):
        held, by_link = water_adjoint[batch], flux_adjoint[batch]
        for cell in range(cells):
            if trace.sub_steps[cell] > 1:
                clear(downstream.by_slot, cell * SLOTS, (cell + 1) * SLOTS)
            elif trace.sub_steps[cell] == 1:
                clear(downstream.moments, 2 * cell, 2 * cell + 2)
        if flow.loops[0]:
            _close_loops(inflows, flow.order[:cells], trace, held, downstream)
        for well in range(produced_adjoint.shape[0] if batch == 0 else 0):
            clear(downstream.entering, 0, SLOTS)
            for slot in range(SLOTS):
                downstream.entering[slot, 0] = produced_adjoint[well, slot]
            _pass_on_by_slot(inflows, work, cells + well, days, by_link, downstream)
        for place in range(cells - 1, -1, -1):
            cell = flow.order[place]
            if trace.sub_steps[cell] == 1:
                mean, moment = (
                    get(downstream.moments, 2 * cell),
                    get(downstream.moments, 2 * cell + 1),
                )
                entering = _undo_sub_step(graph, trace, cell, 0, 1.0, days, mean, moment, held)
                _pass_on(inflows, work, cell, days, entering, by_link, downstream)
            elif trace.sub_steps[cell] > 1:
                _undo_sub_steps(graph, trace, cell, days, held, downstream)
                _pass_on_by_slot(inflows, work, cell, days, by_link, downstream)


@inlined
def _undo_sub_step(
    graph: Graph,
    trace: Trace,
    cell: int,
    step: int,
    share: float,
    days: float,
    mean: Lanes,
    moment: Lanes,
    water_adjoint: Floats,
) -> Lanes:
    """The two equations above, for a sub-step that is this share of the step. Returns mu."""
    explicit, cell_throughput = trace.explicit[cell], trace.cell_throughput[cell] * share
    early, late = explicit * trace.derivative[step, cell], trace.derivative[step + 1, cell]
    filling = days * share * graph.inverse_volume[cell]
    passed = spread(1.0 - explicit) * mean + spread(2.0 * explicit) * moment
    entering = get(water_adjoint, cell) + spread(filling * late) * passed
    entering = entering * spread(1.0 / (1.0 + cell_throughput * (1.0 - explicit) * late))
    passed = spread(filling * early) * (mean - spread(2.0) * moment)
    put(water_adjoint, cell, spread(1.0 - cell_throughput * early) * entering + passed)
    return entering


@inlined
def _undo_sub_steps(
    graph: Graph,
    trace: Trace,
    cell: int,
    days: float,
    water_adjoint: Floats,
    downstream: DownstreamAdjoint,
) -> None:
    count = int(trace.sub_steps[cell])
    width, share = SLOTS // count, 1.0 / count
    per_slot = count / SLOTS
    for step in range(count - 1, -1, -1):
        mean = moment = spread(0.0)
        for slot in range(width):
            wanted = spread(per_slot) * get(downstream.by_slot, cell * SLOTS + step * width + slot)
            mean += wanted
            moment += spread((slot + 0.5) * per_slot - 0.5) * wanted
        entering = _undo_sub_step(
            graph, trace, cell, step, share, days, mean, moment, water_adjoint
        )
        for slot in range(width):
            put(downstream.entering, step * width + slot, entering)


@inlined
def _pass_on(
    inflows: Inflows,
    work: Transport,
    node: int,
    days: float,
    entering: Lanes,
    flux_adjoint: Floats,
    downstream: DownstreamAdjoint,
) -> None:
    """Pass a mu that holds for the whole step to a node's inflows and the nodes upstream."""
    own = get(work.outflow_fraction, node)
    for entry in span(inflows.start, node):
        source = inflows.source[entry]
        wetter = total(get(work.outflow_fraction, source) - own) * (days / SLOTS)
        add(flux_adjoint, inflows.link[entry], wetter if source < node else -wetter, entering)
        _add_steady_inflow(work.trace, source, inflows.rate[entry], entering, downstream)


@inlined
def _add_steady_inflow(
    trace: Trace, node: int, rate: float, mu: Lanes, downstream: DownstreamAdjoint
) -> None:
    if trace.sub_steps[node] > 1:
        for slot in range(SLOTS):
            add(downstream.by_slot, node * SLOTS + slot, rate, mu)
    else:
        add(downstream.moments, 2 * node, rate, mu)


@inlined
def _pass_on_by_slot(
    inflows: Inflows,
    work: Transport,
    node: int,
    days: float,
    flux_adjoint: Floats,
    downstream: DownstreamAdjoint,
) -> None:
    """The same for the mu in `downstream.entering`."""
    for entry in span(inflows.start, node):
        source, rate = inflows.source[entry], inflows.rate[entry]
        gained = mean = moment = spread(0.0)
        for slot in range(SLOTS):
            entering = get(downstream.entering, slot)
            gained += (
                work.outflow_fraction[source, slot] - work.outflow_fraction[node, slot]
            ) * entering
            mean += entering
            moment += spread(_SLOT_TIMES[slot]) * entering
        add(flux_adjoint, inflows.link[entry], (days if source < node else -days) / SLOTS, gained)
        if work.trace.sub_steps[source] > 1:
            for slot in range(SLOTS):
                add(downstream.by_slot, source * SLOTS + slot, rate, get(downstream.entering, slot))
        else:
            add(downstream.moments, 2 * source, rate / SLOTS, mean)
            add(downstream.moments, 2 * source + 1, rate / SLOTS, moment)


@optional_part
def _close_loops(
    inflows: Inflows,
    order: Indices,
    trace: Trace,
    water_adjoint: Floats,
    downstream: DownstreamAdjoint,
) -> None:
    """Where a loop is cut, the upstream cell has its turn too early, so w stands for mu."""
    fill(downstream.is_downstream[: order.size], True)
    for cell in order:
        downstream.is_downstream[cell] = False
        if trace.sub_steps[cell] == 0:
            continue
        for entry in span(inflows.start, cell):
            source = inflows.source[entry]
            if downstream.is_downstream[source]:
                _add_steady_inflow(
                    trace, source, inflows.rate[entry], get(water_adjoint, cell), downstream
                )
