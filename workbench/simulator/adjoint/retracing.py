"""Repeats one transport step with the simulator's own code, to recover its sub-steps.

They are too many to tape. With e = 1 - theta, sub-step k of n solves
s_k + (cell_throughput / n) ((1 - e) f_k + e f_k-1 - f_in) = s_k-1.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.adjoint.graph import Singles
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import copy, entry_point, fill
from workbench.simulator.pressure.fluxes import Flow, FlowWork, empty_flow, empty_flow_work
from workbench.simulator.saturation_functions import SaturationFunctions
from workbench.simulator.transport.ordering import order_cells
from workbench.simulator.transport.sweep import (
    Transport,
    empty_transport,
    reset_reach,
    solve_transport,
)
from workbench.simulator.wells.perforations import Wells
from workbench.stop import Flag


class Replay(NamedTuple):
    flow: Flow
    flow_work: FlowWork
    transport: Transport  # its `outflow_fraction` goes on to the wells
    start: Floats  # the saturations before the step
    end: Floats


def empty_replay(network: Network, tables: SaturationFunctions, wells: Wells) -> Replay:
    transport = empty_transport(network, wells=wells.sign.size, is_traced=True)
    transport.outflow_fraction[network.region.size :][wells.sign > 0] = (
        1.0 - tables.initial_fractional_flow
    )
    start, end = np.zeros((2, network.region.size))
    return Replay(empty_flow(network, wells), empty_flow_work(network), transport, start, end)


@entry_point
def load_flow(network: Network, wells: Wells, flux: Singles, replay: Replay) -> None:
    """Take the flux of each link as the flow of the steps to be repeated."""
    flow, faces = replay.flow, network.first.size
    copy(flux[:faces], flow.flux)
    fill(flow.injected, 0.0)
    for at in range(wells.cell.size):
        flow.injected[wells.cell[at]] += max(-flux[faces + at], 0.0)
    order_cells(network, flow, replay.flow_work)


@entry_point
def retrace(
    network: Network,
    tables: SaturationFunctions,
    days: float,
    max_change: float,
    gravity_courant: float,
    taped_start: Singles,
    replay: Replay,
    stop: Flag,
) -> None:
    flow, _, work, start, end = replay
    for cell in range(start.size):
        start[cell] = tables.initial + taped_start[cell]
    reset_reach(work)
    solve_transport(
        network, tables, flow, days, max_change, gravity_courant, start, end, work, stop
    )
