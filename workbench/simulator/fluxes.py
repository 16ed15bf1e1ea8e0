"""The flow that follows from a pressure: exactly balanced in every cell."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats
from workbench.simulator.compiling import Indices, fill, kernel
from workbench.simulator.network import Network
from workbench.simulator.perforations import Wells
from workbench.simulator.pressure_system import PressureSystem


class Flow(NamedTuple):
    """Rates in m3/day."""

    flux: Floats  # by face, from first to second
    perforation_rate: Floats
    well_rate: Floats
    well_bhp: Floats
    injected: Floats  # by cell
    throughput: Floats
    feed_rate: Floats  # by side: what the cell across it gives, or zero
    order: Indices  # every cell after those that feed it, except within a loop; then a spare
    loops: Bools  # one value: whether there is a loop


class FlowWork(NamedTuple):
    waiting: Indices
    stack: Indices
    is_outflow: Bools  # by side
    region_sums: Floats


def empty_flow(network: Network, wells: Wells) -> Flow:
    cells, faces = network.region.size, network.first.size
    return Flow(
        np.zeros(faces),
        np.zeros(wells.cell.size),
        np.zeros(wells.sign.size),
        np.zeros(wells.sign.size),
        np.zeros(cells),
        np.zeros(cells),
        np.zeros(2 * faces),
        np.zeros(cells + 1, np.uint32),
        np.zeros(1, np.bool_),
    )


def empty_flow_work(network: Network) -> FlowWork:
    waiting, stack = np.zeros((2, network.region.size), np.uint32)
    return FlowWork(
        waiting,
        stack,
        np.zeros(network.side_cell.size, np.bool_),
        np.zeros((network.region_root.size, 3)),
    )


@kernel
def find_fluxes(
    network: Network, wells: Wells, system: PressureSystem, flow: Flow, work: FlowWork
) -> None:
    """What the pressure solve left unbalanced is sent along the spanning forest."""
    _balance_wells(network, wells, system, flow, work.region_sums)
    pressure, surplus = system.pressure, system.response
    fill(surplus, 0.0)
    for well in range(wells.sign.size):
        for at in range(wells.start[well], wells.start[well + 1]):
            surplus[wells.cell[at]] += wells.sign[well] * flow.perforation_rate[at]
    for face in range(network.first.size):
        first, second = network.first[face], network.second[face]
        flux = system.grid.weight[face] * (pressure[first] - pressure[second] + system.lift[face])
        flow.flux[face] = flux
        surplus[first] -= flux
        surplus[second] += flux
    for branch in range(network.tree_cell.size):
        cell, face = network.tree_cell[branch], network.tree_face[branch]
        parent = network.first[face] ^ network.second[face] ^ cell
        flow.flux[face] += surplus[cell] if cell < parent else -surplus[cell]
        surplus[parent] += surplus[cell]


@kernel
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
