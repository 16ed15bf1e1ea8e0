"""A topological order of the cells, from upstream down (Kahn, 1962).

The cells of one level do not flow into each other. Gravity can make loops, which are cut.
"""

from workbench.model.arrays import Bools
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import Indices, fill, inlined, part, span, unsigned
from workbench.simulator.jit.simd import copy_lanes
from workbench.simulator.jit.tracing import WIDTH
from workbench.simulator.pressure.fluxes import Flow, FlowWork

_FORCED = 2**31  # no cell waits for half so many inflows


@part
def order_cells(network: Network, flow: Flow, work: FlowWork) -> None:
    """Find what feeds each cell and, if any face has turned, put the cells in flow order.

    Entries are written first and then kept or not, which spares the processor unpredictable
    branches.
    """
    if not _find_inflows(network, flow, work.has_turned) and flow.levels[0] > 0:
        return
    order, waiting, cells = flow.order, work.waiting, unsigned(work.waiting.size)
    fill(work.is_seen, False)
    placed = done = levels = root = depth = unsigned(0)
    for cell in range(cells):
        order[placed], waiting[cell] = cell, flow.counts[cell, 0]
        placed += unsigned(waiting[cell] == 0)
    flow.loops[0] = False
    while done < cells:
        if done == placed:
            cell, root, depth = _find_loop(network, flow, work, root, depth)
            order[placed], waiting[cell], flow.loops[0] = cell, _FORCED, True
            placed += unsigned(1)
        levels += unsigned(1)
        count = unsigned(0)
        for at in range(done, placed):
            first, fed = unsigned(network.side_start[order[at]]), flow.counts[order[at], 1]
            _copy_list(flow.fed, first, first + fed, work.reached, count)
            count += fed
        flow.level_start[levels] = done = placed
        for at in range(count):
            other = work.reached[at]
            left = waiting[other] - 1
            waiting[other], order[placed] = left, other
            placed += unsigned(left == 0)
    flow.levels[0] = levels


@inlined
def _copy_list(source: Indices, first: int, stop: int, target: Indices, at: int) -> None:
    """It copies more than is asked, which is quicker than stopping in an unpredictable place."""
    while True:
        copy_lanes(source, first, target, at)
        first, at = first + unsigned(WIDTH), at + unsigned(WIDTH)
        if first >= stop:
            break


@inlined
def _find_inflows(network: Network, flow: Flow, has_turned: Bools) -> bool:
    """Returns whether any face has turned. Few do, so only their cells' lists are made anew."""
    throughput, any_turned = 0.0, False
    for face in range(flow.flux.size):
        throughput += abs(flow.flux[face])
    for cell in range(flow.injected.size):
        throughput += flow.injected[cell]
    flow.throughput[0] = throughput
    for face in range(flow.flux.size):
        flux = flow.flux[face]
        if flux * flow.direction[face] <= 0.0:
            direction = int(flux > 0.0) - int(flux < 0.0)
            if direction != flow.direction[face]:
                flow.direction[face], any_turned = direction, True
                has_turned[network.first[face]] = has_turned[network.second[face]] = True
    for cell in range(unsigned(has_turned.size * any_turned)):
        if has_turned[cell]:
            has_turned[cell] = False
            _list_neighbours(network, flow, cell)
    return any_turned


@inlined
def _list_neighbours(network: Network, flow: Flow, cell: int) -> None:
    feeds = fed = first = unsigned(network.side_start[cell])
    for side in span(network.side_start, cell):
        flow.feeds[side, 0], flow.feeds[side, 1] = cell, flow.flux.size
        other, face = network.side_cell[side], network.side_face[side]
        inflow = flow.padded_flux[face] if other < cell else -flow.padded_flux[face]
        if inflow > 0.0:
            flow.feeds[feeds, 0], flow.feeds[feeds, 1] = other, face
            feeds += unsigned(1)
        elif inflow < 0.0:
            flow.fed[fed] = other
            fed += unsigned(1)
    flow.counts[cell, 0], flow.counts[cell, 1] = feeds - first, fed - first


@inlined
def _find_loop(
    network: Network, flow: Flow, work: FlowWork, root: int, depth: int
) -> tuple[int, int, int]:
    """Search upstream, depth first, for a cell that waits only for cells which it feeds itself.

    Returns it, with the root and depth from which the next search goes on.
    """
    waiting, stack, one = work.waiting, work.stack, unsigned(1)
    while True:
        if depth == 0:
            stack[0], root, depth = root, root + one, one
        cell = stack[depth - one]
        work.is_seen[cell] = True
        if not 0 < waiting[cell] < _FORCED // 2:
            depth -= one
            continue
        for side in span(network.side_start, cell):
            other = flow.feeds[side, 0]
            if waiting[other] > 0 and not work.is_seen[other]:
                stack[depth] = other
                depth += one
                break
        else:
            return unsigned(cell), root, depth
