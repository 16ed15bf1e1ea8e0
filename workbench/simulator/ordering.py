"""Sorts the cells from upstream down, so that transport can solve them one at a time."""

from workbench.simulator.compiling import kernel, unsigned
from workbench.simulator.fluxes import Flow, FlowWork
from workbench.simulator.network import Network

_SEEN = 2**31  # no cell waits for so many feeders


@kernel
def sort_cells(network: Network, flow: Flow, work: FlowWork) -> None:
    """List what feeds each cell and put the cells in flow order.

    Breadth first, because the processor overlaps the work on cells that do not feed each other.
    Entries are written first and then kept or not, which spares it unpredictable branches.
    """
    order, waiting = flow.order, work.waiting
    feeds = placed = done = unsigned(0)
    for cell in range(waiting.size):
        throughput = flow.injected[cell]
        for side in range(
            unsigned(network.side_start[cell]), unsigned(network.side_start[cell + 1])
        ):
            other, flux = network.side_cell[side], flow.flux[network.side_face[side]]
            inflow = flux if other < cell else -flux
            work.is_outflow[side] = inflow < 0.0
            flow.feed_cell[feeds], flow.feed_rate[feeds] = other, inflow
            feeds += unsigned(inflow > 0.0)
            throughput += max(inflow, 0.0)
        flow.feed_start[cell + 1], flow.throughput[cell] = feeds, throughput
        waiting[cell], order[placed] = feeds - flow.feed_start[cell], cell
        placed += unsigned(waiting[cell] == 0)
    while done < placed:
        cell = order[done]
        done += unsigned(1)
        for side in range(
            unsigned(network.side_start[cell]), unsigned(network.side_start[cell + 1])
        ):
            other, is_fed = network.side_cell[side], work.is_outflow[side]
            waiting[other] -= is_fed
            order[placed] = other
            placed += unsigned(is_fed & (waiting[other] == 0))
    flow.loops[0] = placed < waiting.size
    if flow.loops[0]:
        _sort_past_loops(flow, work, placed)


@kernel
def _sort_past_loops(flow: Flow, work: FlowWork, placed: int) -> None:
    """A depth-first search upstream, which puts a cell before its feeder only inside a loop."""
    waiting, stack = work.waiting, work.stack
    for root in range(waiting.size):
        stack[0], depth = root, int(0 < waiting[root] < _SEEN)
        while depth > 0:
            cell = stack[depth - 1]
            waiting[cell] = _SEEN
            for feed in range(unsigned(flow.feed_start[cell]), unsigned(flow.feed_start[cell + 1])):
                if 0 < waiting[flow.feed_cell[feed]] < _SEEN:
                    stack[depth] = flow.feed_cell[feed]
                    depth += 1
                    break
            else:
                flow.order[placed] = cell
                placed += unsigned(1)
                depth -= 1
