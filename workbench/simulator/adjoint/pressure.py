"""A pressure solve backward: from the worth of the fluxes to that of the controls and the water.

Let F be the worth of one link's flux alone. The other fluxes must give way to it, which leaves
G = F - y_first + y_second, with the potential y that makes w G balance in every node. Then a BHP is
worth -(sum of w G) over the well's perforations, a rate sign y, and a link's ln w its flux times G.
"""

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.adjoint.graph import Graph
from workbench.simulator.adjoint.gravity import weigh_bores_back
from workbench.simulator.adjoint.potential import Solver, solve_potential
from workbench.simulator.adjoint.tape import Instant
from workbench.simulator.coarsening import Hierarchy
from workbench.simulator.compiling import entry_point, kernel
from workbench.simulator.curves import Curves, look_up
from workbench.simulator.lanes import spread
from workbench.simulator.network import Network
from workbench.simulator.perforations import Wells
from workbench.simulator.rows import add, clear, gap, get, put
from workbench.simulator.stop import Flag


@entry_point
def link_slopes(
    network: Network,
    graph: Graph,
    curves: Curves,
    is_upstream_weighted: bool,
    instant: Instant,
    by_cell: Floats,
    by_link: Floats,
) -> None:
    """Each link's flux per m3 of water in its two ends, [end, link], with the pressures held."""
    resistivity, relative, wetting = by_cell[0], by_cell[1], by_cell[2]
    for cell in range(resistivity.size):
        saturation, per_m3 = curves.initial + instant.predicted[cell], graph.inverse_volume[cell]
        mobility, slope = look_up(curves.mobility, saturation)
        resistivity[cell] = 1.0 / mobility
        relative[cell] = slope * resistivity[cell] * per_m3
        if curves.buoyancy != 0.0:
            wetting[cell] = look_up(curves.fraction, saturation)[1] * per_m3
    for face in range(network.first.size):
        first, second = network.first[face], network.second[face]
        weight, flux = instant.weight[face], instant.flux[face]
        share = weight * network.first_resistance[face] * resistivity[first]
        if is_upstream_weighted:
            share = 1.0 * (flux > 0.0)
        sinking = 0.5 * weight * curves.buoyancy * network.drop[face]
        by_link[0, face] = flux * share * relative[first] + sinking * wetting[first]
        by_link[1, face] = flux * (1.0 - share) * relative[second] + sinking * wetting[second]
    for link in range(network.first.size, graph.first.size):
        by_link[0, link] = instant.flux[link] * relative[graph.first[link]]


@entry_point
def solve_back(
    hierarchy: Hierarchy,
    graph: Graph,
    curves: Curves,
    wells: Wells,
    instant: Instant,
    by_link: Floats,
    solver: Solver,
    is_exact: bool,
    tolerance: float,
    rate_worth: Floats,
    flux_worth: Floats,
    worth: Floats,
    control_worth: Floats,
    stop: Flag,
) -> bool:
    """Use up `flux_worth` and `rate_worth`, and add to the other two. False if stopped or failed.

    Each is [batch, link or well or cell, lane].
    """
    weight, right_hand_side = instant.weight, solver.right_hand_side
    cells, faces = graph.inverse_volume.size, weight.size - wells.cell.size
    for batch in range(worth.shape[0]):
        alone = flux_worth[batch]
        for link in range(faces, weight.size):
            well = graph.second[link] - cells
            add(alone, link, -wells.sign[well], get(rate_worth[batch], well))
        clear(right_hand_side, 0, right_hand_side.shape[0])
        for link in range(weight.size):
            add(right_hand_side, graph.first[link], weight[link], get(alone, link))
            add(right_hand_side, graph.second[link], -weight[link], get(alone, link))
        potential = solver.potential[batch]
        if not solve_potential(hierarchy, solver, potential, is_exact, tolerance, stop):
            return False
        for link in range(faces, weight.size):
            well = graph.second[link] - cells
            add(alone, link, 1.0, gap(potential, graph.second[link], graph.first[link]))
            add(worth[batch], graph.first[link], by_link[0, link], get(alone, link))
            if wells.rate[0, well] == np.inf:  # held at a BHP, and not merely limited by one
                add(control_worth[batch], well, -weight[link], get(alone, link))
        for well in range(wells.sign.size):
            add(control_worth[batch], well, wells.sign[well], get(potential, cells + well))
        if curves.buoyancy != 0.0:
            weigh_bores_back(graph, curves, wells, instant, alone[faces:], worth[batch])
        else:
            clear(alone, faces, weight.size)
        _use_up_faces(graph, by_link, potential, alone[:faces], worth[batch])
    return True


@kernel
def _use_up_faces(
    graph: Graph, by_link: Floats, potential: Floats, flux_worth: Floats, worth: Floats
) -> None:
    for face in range(flux_worth.shape[0]):
        first, second = graph.first[face], graph.second[face]
        net = get(flux_worth, face) + gap(potential, second, first)
        put(flux_worth, face, spread(0.0))
        add(worth, first, by_link[0, face], net)
        add(worth, second, by_link[1, face], net)
