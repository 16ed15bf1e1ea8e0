"""A transport step backward: the worth of water passes from downstream up, and back in time.

w is the worth of a m3 of water held in a cell, and mu_k of one that enters it in sub-step k. The
cell's demand D is the sum of q mu over the links that it feeds, with mean A and first moment B in
time over the sub-step. With c = the sub-step's days / movable volume, and q its throughput,

    mu_k  = (w_k + c f'_k ((1 - e) A + 2 e B)) / (1 + c q (1 - e) f'_k)
    w_k-1 = mu_k (1 - c q e f'_k-1) + c e f'_k-1 (A - 2 B)

More flux into a node is worth the integral of mu (f of the feeder - f of the node) over the step.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats
from workbench.simulator.adjoint.graph import Feeders, Graph
from workbench.simulator.adjoint.retracing import Replay
from workbench.simulator.cell_balance import SLOTS
from workbench.simulator.compiling import Indices, entry_point, fill, inlined, kernel, span
from workbench.simulator.lanes import Lanes, spread, total
from workbench.simulator.rows import add, clear, get, put, zero_lanes
from workbench.simulator.transport import Trace, Transport

_SLOT_TIMES = (np.arange(SLOTS) + 0.5) / SLOTS - 0.5


class Demand(NamedTuple):
    moments: Floats  # [node, A or B, lane], for a cell that takes one sub-step
    by_slot: Floats  # [node, slot, lane], for one that takes more
    entering: Floats  # [slot, lane]: mu of the node in hand
    is_downstream: Bools  # by node


def empty_demand(graph: Graph) -> Demand:
    nodes = graph.side_start.size - 1
    return Demand(
        zero_lanes(nodes, 2), zero_lanes(nodes, SLOTS), zero_lanes(SLOTS), np.zeros(nodes, np.bool_)
    )


@entry_point
def carry_back(
    graph: Graph,
    feeders: Feeders,
    days: float,
    replay: Replay,
    produced_worth: Floats,
    worth: Floats,
    flux_worth: Floats,
    demand: Demand,
) -> None:
    """Take `worth` [batch, cell, lane] to the step's start, and add to `flux_worth`.

    `produced_worth` [well, slot] is mu of the wells for the objective, the first lane of all.
    """
    flow, work, trace = replay.flow, replay.transport, replay.transport.trace
    cells = graph.inverse_volume.size
    for batch in range(worth.shape[0]):
        held, by_link = worth[batch], flux_worth[batch]
        for cell in range(cells):
            if trace.sub_steps[cell] > 1:
                clear(demand.by_slot, cell * SLOTS, (cell + 1) * SLOTS)
            elif trace.sub_steps[cell] == 1:
                clear(demand.moments, 2 * cell, 2 * cell + 2)
        if flow.loops[0]:
            _close_loops(feeders, flow.order[:cells], trace, held, demand)
        for well in range(produced_worth.shape[0] if batch == 0 else 0):
            clear(demand.entering, 0, SLOTS)
            for slot in range(SLOTS):
                demand.entering[slot, 0] = produced_worth[well, slot]
            _pass_on_by_slot(feeders, work, cells + well, days, by_link, demand)
        for place in range(cells - 1, -1, -1):
            cell = flow.order[place]
            if trace.sub_steps[cell] == 1:
                mean, moment = get(demand.moments, 2 * cell), get(demand.moments, 2 * cell + 1)
                entering = _undo_sub_step(graph, trace, cell, 0, 1.0, days, mean, moment, held)
                _pass_on(feeders, work, cell, days, entering, by_link, demand)
            elif trace.sub_steps[cell] > 1:
                _undo_sub_steps(graph, trace, cell, days, held, demand)
                _pass_on_by_slot(feeders, work, cell, days, by_link, demand)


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
    worth: Floats,
) -> Lanes:
    """The two equations above, for a sub-step that is this share of the step. Returns mu."""
    explicit, flushes = trace.explicit[cell], trace.flushes[cell] * share
    early, late = explicit * trace.slope[step, cell], trace.slope[step + 1, cell]
    filling = days * share * graph.inverse_volume[cell]
    passed = spread(1.0 - explicit) * mean + spread(2.0 * explicit) * moment
    entering = get(worth, cell) + spread(filling * late) * passed
    entering = entering * spread(1.0 / (1.0 + flushes * (1.0 - explicit) * late))
    passed = spread(filling * early) * (mean - spread(2.0) * moment)
    put(worth, cell, spread(1.0 - flushes * early) * entering + passed)
    return entering


@inlined
def _undo_sub_steps(
    graph: Graph, trace: Trace, cell: int, days: float, worth: Floats, demand: Demand
) -> None:
    count = int(trace.sub_steps[cell])
    width, share = SLOTS // count, 1.0 / count
    per_slot = count / SLOTS
    for step in range(count - 1, -1, -1):
        mean = moment = spread(0.0)
        for slot in range(width):
            wanted = spread(per_slot) * get(demand.by_slot, cell * SLOTS + step * width + slot)
            mean += wanted
            moment += spread((slot + 0.5) * per_slot - 0.5) * wanted
        entering = _undo_sub_step(graph, trace, cell, step, share, days, mean, moment, worth)
        for slot in range(width):
            put(demand.entering, step * width + slot, entering)


@inlined
def _pass_on(
    feeders: Feeders,
    work: Transport,
    node: int,
    days: float,
    entering: Lanes,
    flux_worth: Floats,
    demand: Demand,
) -> None:
    """Tell a node's feeders, and the links from them, of a mu that holds for the whole step."""
    own = get(work.given, node)
    for entry in span(feeders.start, node):
        source = feeders.source[entry]
        wetter = total(get(work.given, source) - own) * (days / SLOTS)
        add(flux_worth, feeders.link[entry], wetter if source < node else -wetter, entering)
        _add_steady_demand(work.trace, source, feeders.rate[entry], entering, demand)


@inlined
def _add_steady_demand(trace: Trace, node: int, rate: float, mu: Lanes, demand: Demand) -> None:
    if trace.sub_steps[node] > 1:
        for slot in range(SLOTS):
            add(demand.by_slot, node * SLOTS + slot, rate, mu)
    else:
        add(demand.moments, 2 * node, rate, mu)


@inlined
def _pass_on_by_slot(
    feeders: Feeders, work: Transport, node: int, days: float, flux_worth: Floats, demand: Demand
) -> None:
    """The same for the mu in `demand.entering`."""
    for entry in span(feeders.start, node):
        source, rate = feeders.source[entry], feeders.rate[entry]
        gained = mean = moment = spread(0.0)
        for slot in range(SLOTS):
            entering = get(demand.entering, slot)
            gained += spread(work.given[source, slot] - work.given[node, slot]) * entering
            mean += entering
            moment += spread(_SLOT_TIMES[slot]) * entering
        add(flux_worth, feeders.link[entry], (days if source < node else -days) / SLOTS, gained)
        if work.trace.sub_steps[source] > 1:
            for slot in range(SLOTS):
                add(demand.by_slot, source * SLOTS + slot, rate, get(demand.entering, slot))
        else:
            add(demand.moments, 2 * source, rate / SLOTS, mean)
            add(demand.moments, 2 * source + 1, rate / SLOTS, moment)


@kernel
def _close_loops(
    feeders: Feeders, order: Indices, trace: Trace, worth: Floats, demand: Demand
) -> None:
    """Where a loop is cut, a feeder has its turn before the cell that it feeds: w stands for mu."""
    fill(demand.is_downstream[: order.size], True)
    for cell in order:
        demand.is_downstream[cell] = False
        if trace.sub_steps[cell] == 0:
            continue
        for entry in span(feeders.start, cell):
            source = feeders.source[entry]
            if demand.is_downstream[source]:
                _add_steady_demand(trace, source, feeders.rate[entry], get(worth, cell), demand)
