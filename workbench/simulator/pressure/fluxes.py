"""The flow that follows from a pressure: balanced in every cell, up to rounding."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Bools, Floats
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import Indices, fill, part
from workbench.simulator.jit.tracing import WIDTH
from workbench.simulator.pressure.equation import PressureSystem
from workbench.simulator.wells.perforations import Wells

_ROUNDING = 1e-11  # of the wells' rates: so little is not worth balancing


class Flow(NamedTuple):
    """Rates in m3/day."""

    flux: Floats  # by face, from first to second
    perforation_rate: Floats
    well_rate: Floats
    well_bhp: Floats
    injected: Floats  # by cell
    throughput: Floats  # one value: the sum of all cells' inflows
    padded_flux: Floats  # `flux`, and then a zero
    order: Indices  # every cell after those that feed it, except within a loop; then a spare
    loops: Bools  # one value: whether there is a loop
    levels: Indices  # one value: how many there are, or 0 before the first sorting
    level_start: Indices  # in `order`
    direction: NDArray[np.int8]  # by face: the sign of its flux at the last sorting
    # From each cell's first side on: the cells that feed it, and those that it feeds.
    feeds: Indices  # rows of (cell, face). The rest of its sides have the flux of zero.
    fed: Indices
    counts: Indices  # [cell, 2]: how many of each


class FlowWork(NamedTuple):
    waiting: Indices
    stack: Indices
    reached: Indices  # the cells that one level feeds
    is_seen: Bools
    has_turned: Bools  # by cell: whether one of its faces has
    region_sums: Floats


def empty_flow(network: Network, wells: Wells) -> Flow:
    cells, faces = network.region.size, network.first.size
    padded_flux, feeds = np.zeros(faces + 1), np.zeros((network.side_cell.size, 2), np.uint32)
    feeds[:, 1] = faces  # a cell that never flows is never listed
    return Flow(
        padded_flux[:faces],
        np.zeros(wells.cell.size),
        np.zeros(wells.sign.size),
        np.zeros(wells.sign.size),
        np.zeros(cells),
        np.zeros(1),
        padded_flux,
        np.zeros(cells + 1, np.uint32),
        np.zeros(1, np.bool_),
        np.zeros(1, np.uint32),
        np.zeros(cells + 1, np.uint32),
        np.zeros(faces, np.int8),
        feeds,
        np.zeros(network.side_cell.size + WIDTH, np.uint32),
        np.zeros((cells, 2), np.uint32),
    )


def flow_beside(flow: Flow) -> Flow:
    """Room for another flow's rates. The two share one order, which is that of the last sorted."""
    padded_flux = np.zeros_like(flow.padded_flux)
    rates = ("perforation_rate", "well_rate", "well_bhp", "injected", "throughput")
    own: dict[str, Any] = {name: np.zeros_like(getattr(flow, name)) for name in rates}
    return flow._replace(flux=padded_flux[:-1], padded_flux=padded_flux, **own)


def empty_flow_work(network: Network) -> FlowWork:
    waiting, stack = np.zeros((2, network.region.size), np.uint32)
    return FlowWork(
        waiting,
        stack,
        np.empty(network.first.size + WIDTH, np.uint32),
        np.zeros(network.region.size, np.bool_),
        np.zeros(network.region.size, np.bool_),
        np.zeros((network.region_root.size, 3)),
    )


@part
def find_fluxes(
    network: Network, wells: Wells, system: PressureSystem, flow: Flow, work: FlowWork
) -> None:
    """What the pressure solve left unbalanced is sent along the spanning forest."""
    _balance_wells(network, wells, system, flow, work.region_sums)
    pressure, surplus = system.pressure, system.scratch
    fill(surplus, 0.0)
    for well in range(wells.sign.size):
        for at in range(wells.start[well], wells.start[well + 1]):
            surplus[wells.cell[at]] += wells.sign[well] * flow.perforation_rate[at]
    for face in range(network.first.size):
        first, second = network.first[face], network.second[face]
        flux = system.weight[face] * (
            pressure[first] - pressure[second] + system.gravity_head[face]
        )
        flow.flux[face] = flux
        surplus[first] -= flux
        surplus[second] += flux
    unbalanced = 0.0
    for cell in range(surplus.size):
        unbalanced += abs(surplus[cell])
    for rate in flow.well_rate:
        unbalanced -= _ROUNDING * rate
    if unbalanced < 0.0:
        return
    for branch in range(network.tree_cell.size):
        cell, face = network.tree_cell[branch], network.tree_face[branch]
        parent = network.first[face] ^ network.second[face] ^ cell
        flow.flux[face] += surplus[cell] if cell < parent else -surplus[cell]
        surplus[parent] += surplus[cell]


@part
def _balance_wells(
    network: Network, wells: Wells, system: PressureSystem, flow: Flow, sums: Floats
) -> None:
    """Make each region produce just what it is given, sparing the wells that keep a rate."""
    state = system.well_state
    for cell in wells.cell:
        fill(sums[network.region[cell]], 0.0)
        flow.injected[cell] = 0.0
    for well in range(wells.sign.size):
        for at in range(wells.start[well], wells.start[well + 1]):
            region = network.region[wells.cell[at]]
            sums[region, 0 if wells.sign[well] > 0 else 1] += abs(state.inflow[at])
            sums[region, 2] += 0.0 if state.at_rate[well] else abs(state.inflow[at])
    for well in range(wells.sign.size):
        sign = wells.sign[well]
        flow.well_rate[well], flow.well_bhp[well] = 0.0, state.bhp[well]
        for at in range(wells.start[well], wells.start[well + 1]):
            region = network.region[wells.cell[at]]
            injected, produced, adjustable = sums[region, 0], sums[region, 1], sums[region, 2]
            rate = abs(state.inflow[at])
            if abs(injected - produced) < 0.5 * adjustable:
                if not state.at_rate[well]:
                    rate *= 1.0 - sign * (injected - produced) / adjustable
            elif rate > 0.0:
                rate *= min(injected, produced) / (injected if sign > 0 else produced)
            flow.perforation_rate[at] = rate
            flow.well_rate[well] += rate
            if sign > 0:
                flow.injected[wells.cell[at]] += rate
