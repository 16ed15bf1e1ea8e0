"""Sorts the cells from upstream down, so that transport can solve them one at a time."""

from workbench.simulator.compiling import kernel, unsigned
from workbench.simulator.fluxes import Flow, FlowWork
from workbench.simulator.network import Network, sides

_SEEN = 2**31  # no cell waits for so many feeders


@kernel
def sort_cells(network: Network, flow: Flow, work: FlowWork) -> None:
    """Find what feeds each cell and put the cells in flow order.

    Breadth first, because the processor overlaps the work on cells that do not feed each other.
    Entries are written first and then kept or not, which spares it unpredictable branches.
    """
    order, waiting = flow.order, work.waiting
    placed = done = unsigned(0)
    for cell in range(waiting.size):
        throughput, feeders = flow.injected[cell], 0
        for side in sides(network, cell):
            flux = flow.flux[network.side_face[side]]
            inflow = flux if network.side_cell[side] < cell else -flux
            work.is_outflow[side], flow.feed_rate[side] = inflow < 0.0, max(inflow, 0.0)
            throughput += max(inflow, 0.0)
            feeders += inflow > 0.0
        flow.throughput[cell], waiting[cell], order[placed] = throughput, feeders, cell
        placed += unsigned(feeders == 0)
    while done < placed:
        cell = order[done]
        done += unsigned(1)
        for side in sides(network, cell):
            other, is_fed = network.side_cell[side], work.is_outflow[side]
            waiting[other] -= is_fed
            order[placed] = other
            placed += unsigned(is_fed & (waiting[other] == 0))
    flow.loops[0] = placed < waiting.size
    if flow.loops[0]:
        _sort_past_loops(network, flow, work, placed)


@kernel
def _sort_past_loops(network: Network, flow: Flow, work: FlowWork, placed: int) -> None:
    """A depth-first search upstream, which puts a cell before its feeder only inside a loop."""
    waiting, stack = work.waiting, work.stack
    for root in range(waiting.size):
        stack[0], depth = root, int(0 < waiting[root] < _SEEN)
        while depth > 0:
            cell = stack[depth - 1]
            waiting[cell] = _SEEN
            for side in sides(network, cell):
                if flow.feed_rate[side] > 0.0 and 0 < waiting[network.side_cell[side]] < _SEEN:
                    stack[depth] = network.side_cell[side]
                    depth += 1
                    break
            else:
                flow.order[placed] = cell
                placed += unsigned(1)
                depth -= 1
