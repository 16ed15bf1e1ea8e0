"""A topological order of the cells, from upstream down (Kahn, 1962).

The cells of one level do not flow into each other. Gravity can make loops, which are cut.
"""

from workbench.simulator.grid.network import SIDE_GROUP, Network, side_groups
from workbench.simulator.jit.compiling import (
    Indices,
    copy,
    fill,
    inlined,
    part,
    span,
    unsigned,
)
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
    if not _find_inflows(network, flow) and flow.levels[0] > 0:
        return
    order, waiting, cells = flow.order, work.waiting, unsigned(work.waiting.size)
    copy(flow.inflows, waiting)
    fill(work.is_seen, False)
    placed = done = levels = root = depth = unsigned(0)
    for cell in range(cells):
        order[placed] = cell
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
            first, stop = unsigned(network.side_start[order[at]]), flow.fed_stop[order[at]]
            _copy_list(flow.fed, first, stop, work.reached, count)
            count += stop - first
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
def _find_inflows(network: Network, flow: Flow) -> bool:
    """Returns whether any face has turned. Few do, so the lists are amended and not made anew."""
    has_turned = False
    for face in range(flow.flux.size):
        flux = flow.flux[face]
        flow.feed_rate[network.first_side[face]] = max(-flux, 0.0)
        flow.feed_rate[network.second_side[face]] = max(flux, 0.0)
        if flux * flow.direction[face] <= 0.0:
            has_turned |= _turn(network, flow, face, int(flux > 0.0) - int(flux < 0.0))
    for cell in range(flow.throughput.size):
        throughput = flow.injected[cell]
        for group in side_groups(network, cell):
            for offset in range(SIDE_GROUP):
                throughput += flow.feed_rate[group + unsigned(offset)]
        flow.throughput[cell] = throughput
    return has_turned


@inlined
def _turn(network: Network, flow: Flow, face: int, direction: int) -> bool:
    before, ends = flow.direction[face], (network.first[face], network.second[face])
    if direction == before:
        return False
    if before != 0:
        giver, taker = ends if before > 0 else (ends[1], ends[0])
        at = network.side_start[giver]
        while flow.fed[at] != taker:
            at += 1
        flow.fed_stop[giver] -= 1
        flow.fed[at] = flow.fed[flow.fed_stop[giver]]
        flow.inflows[taker] -= 1
    if direction != 0:
        giver, taker = ends if direction > 0 else (ends[1], ends[0])
        flow.fed[flow.fed_stop[giver]] = taker
        flow.fed_stop[giver] += 1
        flow.inflows[taker] += 1
    flow.direction[face] = direction
    return True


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
            other = network.side_cell[side]
            if flow.feed_rate[side] > 0.0 and waiting[other] > 0 and not work.is_seen[other]:
                stack[depth] = other
                depth += one
                break
        else:
            return unsigned(cell), root, depth
