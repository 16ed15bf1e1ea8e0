"""Moves water with the flow, one cell at a time from upstream down.

A step is cut into SLOTS. Each cell reads what its feeders gave in each slot, advances over the
whole step, and writes what it gives in turn.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Bools, Floats
from workbench.simulator.cell_balance import SLOTS, advance_cell
from workbench.simulator.compiling import inlined, kernel
from workbench.simulator.curves import Curves, look_up
from workbench.simulator.fluxes import Flow
from workbench.simulator.lanes import load, spread, store, total
from workbench.simulator.network import Network, sides
from workbench.simulator.segregation import segregate

_LOOP_TOLERANCE = 1e-7
_MAX_SWEEPS = 200
# Cells far from the flood are skipped. Once a cell passes on water, its neighbours are near.
_FAR, _NEAR, _FLOODED = range(3)


class Transport(NamedTuple):
    given: Floats  # [cell, slot]: the water fraction of the cell's outflow, less the initial one
    taken: Floats  # [slot], for the cell in hand
    reach: NDArray[np.uint8]  # how near the flood has come to each cell
    stale: Bools


def empty_transport(network: Network) -> Transport:
    cells = network.region.size
    given, stale = np.zeros((cells, SLOTS)), np.zeros(cells, np.bool_)
    return Transport(given, np.zeros(SLOTS), np.full(cells, _FAR, np.uint8), stale)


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
    given, slots, reach, stale = work
    loops = flow.loops[0]
    for cell in range(old.size):
        new[cell] = old[cell]
        is_touched = (old[cell] != curves.initial) | (flow.injected[cell] > 0.0)
        reach[cell] = max(reach[cell], _NEAR * is_touched)
        stale[cell] = reach[cell] != _FAR
    if loops:  # a cell may be read before it is solved
        for cell in range(old.size):
            if stale[cell]:
                held = look_up(curves.fraction, old[cell])[0] - curves.initial_fraction
                store(given, cell * SLOTS, spread(held))
    error = 0.0
    for sweep in range(_MAX_SWEEPS):
        settled = True
        for cell in flow.order[: old.size]:
            if not stale[cell]:
                continue
            taken = spread(flow.injected[cell] * (1.0 - curves.initial_fraction))
            for side in sides(network, cell):
                taken += spread(flow.feed_rate[side]) * load(given, network.side_cell[side] * SLOTS)
            throughput = max(flow.throughput[cell], 1e-200)
            flushes = throughput * days / (network.pore_volume[cell] * curves.span)
            taken = taken * spread(1.0 / throughput)
            new[cell], gives, lag = advance_cell(
                curves, old[cell], taken, flushes, max_change, slots
            )
            if sweep == 0:
                error += throughput * lag
            if reach[cell] == _NEAR and total(gives) != 0.0:
                reach[cell], settled = _FLOODED, settled and not loops
                for side in sides(network, cell):
                    other = network.side_cell[side]
                    stale[other] |= reach[other] == _FAR
                    reach[other] = max(reach[other], _NEAR)
            if loops:
                change = gives + spread(-1.0) * load(given, cell * SLOTS)
                stale[cell] = False
                if total(change * change) > _LOOP_TOLERANCE**2:
                    settled = False
                    _mark_fed_cells(network, flow, cell, stale)
            store(given, cell * SLOTS, gives)
        if settled:
            break
    if curves.buoyancy != 0.0:
        segregate(network, curves, flow.flux, days, gravity_courant, new)
    weight = 1e-300
    for cell in range(old.size):
        weight += flow.throughput[cell]
    return error / weight


@inlined
def _mark_fed_cells(network: Network, flow: Flow, cell: int, stale: Bools) -> None:
    for side in sides(network, cell):
        stale[network.side_cell[side]] |= flow.feed_rate[side] == 0.0
