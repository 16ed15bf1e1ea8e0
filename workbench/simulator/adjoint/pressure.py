"""The adjoint of a pressure solve: from that of the fluxes to those of the controls and the water.

Let F be the adjoint of one link's flux alone. The other fluxes must give way to it, which leaves
G = F - y_first + y_second, with the adjoint pressure y that makes w G balance in every node. Then
the derivative by a BHP is -(sum of w G) over the well's perforations, by a rate it is sign y, and
by a link's ln w it is its flux times G.
"""

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.adjoint.graph import Graph
from workbench.simulator.adjoint.gravity import well_head_adjoint
from workbench.simulator.adjoint.linear_solve import Solver, solve_adjoint_pressure
from workbench.simulator.adjoint.tape import TapeEntry
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import entry_point, kernel
from workbench.simulator.jit.rows import add, clear, gap, get, put
from workbench.simulator.jit.simd import spread
from workbench.simulator.linalg.coarsening import Hierarchy
from workbench.simulator.saturation_functions import SaturationFunctions, look_up
from workbench.simulator.wells.perforations import Wells
from workbench.stop import Flag


@entry_point
def flux_jacobian(
    network: Network,
    graph: Graph,
    tables: SaturationFunctions,
    is_upstream_weighted: bool,
    entry: TapeEntry,
    by_cell: Floats,
    by_link: Floats,
) -> None:
    """The Jacobian [end, link] of each flux by the m3 of water at its ends, at fixed pressure."""
    resistivity, relative, wetting = by_cell[0], by_cell[1], by_cell[2]
    for cell in range(resistivity.size):
        saturation, per_m3 = tables.initial + entry.predicted[cell], graph.inverse_volume[cell]
        mobility, derivative = look_up(tables.mobility, saturation)
        resistivity[cell] = 1.0 / mobility
        relative[cell] = derivative * resistivity[cell] * per_m3
        if tables.buoyancy != 0.0:
            wetting[cell] = look_up(tables.fractional_flow, saturation)[1] * per_m3
    for face in range(network.first.size):
        first, second = network.first[face], network.second[face]
        weight, flux = entry.weight[face], entry.flux[face]
        share = weight * network.first_resistance[face] * resistivity[first]
        if is_upstream_weighted:
            share = 1.0 * (flux > 0.0)
        sinking = 0.5 * weight * tables.buoyancy * network.drop[face]
        by_link[0, face] = flux * share * relative[first] + sinking * wetting[first]
        by_link[1, face] = flux * (1.0 - share) * relative[second] + sinking * wetting[second]
    for link in range(network.first.size, graph.first.size):
        by_link[0, link] = entry.flux[link] * relative[graph.first[link]]


@entry_point
def pressure_adjoint(
    hierarchy: Hierarchy,
    graph: Graph,
    tables: SaturationFunctions,
    wells: Wells,
    entry: TapeEntry,
    by_link: Floats,
    solver: Solver,
    is_exact: bool,
    tolerance: float,
    rate_adjoint: Floats,
    flux_adjoint: Floats,
    water_adjoint: Floats,
    control_adjoint: Floats,
    stop: Flag,
) -> bool:
    """Use up `flux_adjoint` and `rate_adjoint`, and add to the other two adjoints.

    Each is [batch, link or well or cell, lane]. Returns False if it was stopped or failed.
    """
    weight, right_hand_side = entry.weight, solver.right_hand_side
    cells, faces = graph.inverse_volume.size, weight.size - wells.cell.size
    for batch in range(water_adjoint.shape[0]):
        alone = flux_adjoint[batch]
        for link in range(faces, weight.size):
            well = graph.second[link] - cells
            add(alone, link, -wells.sign[well], get(rate_adjoint[batch], well))
        clear(right_hand_side, 0, right_hand_side.shape[0])
        for link in range(weight.size):
            add(right_hand_side, graph.first[link], weight[link], get(alone, link))
            add(right_hand_side, graph.second[link], -weight[link], get(alone, link))
        adjoint_pressure = solver.adjoint_pressure[batch]
        if not solve_adjoint_pressure(
            hierarchy, solver, adjoint_pressure, is_exact, tolerance, stop
        ):
            return False
        for link in range(faces, weight.size):
            well = graph.second[link] - cells
            add(alone, link, 1.0, gap(adjoint_pressure, graph.second[link], graph.first[link]))
            add(water_adjoint[batch], graph.first[link], by_link[0, link], get(alone, link))
            if wells.rate[0, well] == np.inf:  # held at a BHP, and not merely limited by one
                add(control_adjoint[batch], well, -weight[link], get(alone, link))
        for well in range(wells.sign.size):
            add(control_adjoint[batch], well, wells.sign[well], get(adjoint_pressure, cells + well))
        if tables.buoyancy != 0.0:
            well_head_adjoint(graph, tables, wells, entry, alone[faces:], water_adjoint[batch])
        else:
            clear(alone, faces, weight.size)
        _use_up_faces(graph, by_link, adjoint_pressure, alone[:faces], water_adjoint[batch])
    return True


@kernel
def _use_up_faces(
    graph: Graph,
    by_link: Floats,
    adjoint_pressure: Floats,
    flux_adjoint: Floats,
    water_adjoint: Floats,
) -> None:
    for face in range(flux_adjoint.shape[0]):
        first, second = graph.first[face], graph.second[face]
        net = get(flux_adjoint, face) + gap(adjoint_pressure, second, first)
        put(flux_adjoint, face, spread(0.0))
        add(water_adjoint, first, by_link[0, face], net)
        add(water_adjoint, second, by_link[1, face], net)
