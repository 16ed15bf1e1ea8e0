"""The pressure equation in the two-point flux approximation (TPFA), as in Lie (2019).

In every cell, the total flux out across its faces equals the wells' inflow:

    sum over faces of w (p_first - p_second + h) = sum over perforations of q

A face's weight w joins its two half-transmissibilities in series, each times a total mobility. Its
gravity head h is the weight of the flowing mixture between the two cell centres.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats
from workbench.model.case import FaceMobility
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import inlined, part
from workbench.simulator.linalg.multigrid import Multigrid
from workbench.simulator.saturation_functions import SaturationFunctions, look_up
from workbench.simulator.wells.perforations import Wells
from workbench.simulator.wells.well_model import (
    WellState,
    initial_well_state,
    negligible_rate,
    update_heads,
)


class PressureSystem(NamedTuple):
    is_upstream_weighted: bool  # the case's face_mobility
    first_is_upstream: Bools  # by face: as the weights take it
    weight: Floats  # by face, and then those of the multigrid's coarser levels
    well_term: Floats  # by cell, and likewise: the wells' part of the matrix's diagonal
    gravity_head: Floats  # by face
    pressure: Floats
    resistivity: Floats  # by cell: 1 / total mobility
    scratch: Floats  # by cell
    well_state: WellState


def initial_pressure_system(
    network: Network, wells: Wells, grid: Multigrid, face_mobility: FaceMobility
) -> PressureSystem:
    """The system is assembled straight into the finest level of `grid`."""
    pressure, resistivity, scratch = np.zeros((3, network.region.size))
    return PressureSystem(
        face_mobility == "upstream",
        np.zeros(network.first.size, np.bool_),
        grid.weight,
        grid.well_term,
        np.zeros(network.first.size),
        pressure,
        resistivity,
        scratch,
        initial_well_state(wells),
    )


@part
def assemble(
    network: Network,
    tables: SaturationFunctions,
    wells: Wells,
    system: PressureSystem,
    saturation: Floats,
) -> None:
    """Take the weights, gravity heads and well conductances from these saturations.

    With harmonic face mobility each half of a face has its own cell's, as in MRST. With upstream
    face mobility both have that of the cell which was upstream in the last solve.
    """
    resistivity, state = system.resistivity, system.well_state
    for cell in range(saturation.size):
        # A trial step may overshoot the table, where the mobility's tangent falls below zero.
        resistivity[cell] = max(
            look_up(tables.mobility, saturation[cell])[0], tables.mobility_floor
        )
    _invert(resistivity)
    for face in range(network.first.size):
        first, second = network.first[face], network.second[face]
        if system.is_upstream_weighted:
            drive = system.pressure[first] - system.pressure[second] + system.gravity_head[face]
            system.first_is_upstream[face] = drive > 0.0
            first = second = first if drive > 0.0 else second
        system.weight[face] = (
            network.first_resistance[face] * resistivity[first]
            + network.second_resistance[face] * resistivity[second]
        )
    _invert(system.weight[: network.first.size])
    for at in range(wells.cell.size):
        state.conductance[at] = wells.well_index[at] / resistivity[wells.cell[at]]
    if tables.buoyancy != 0.0:
        update_heads(wells, state, tables, saturation)
        wetter = system.scratch
        for cell in range(saturation.size):
            wetter[cell] = (
                look_up(tables.fractional_flow, saturation[cell])[0]
                - tables.initial_fractional_flow
            )
        for face in range(network.first.size):
            mean = 0.5 * (wetter[network.first[face]] + wetter[network.second[face]])
            system.gravity_head[face] = tables.buoyancy * mean * network.drop[face]
    system.well_term[0] = -1.0  # no real term is negative, so the factor is made anew


@part
def lag_error(
    network: Network,
    tables: SaturationFunctions,
    wells: Wells,
    system: PressureSystem,
    saturation: Floats,
) -> float:
    """About the share by which the rates would change if the system were assembled again.

    Upstream directions and the fluid in each bore are those of the solve before, which a change of
    controls can leave far behind.
    """
    state, resistivity = system.well_state, system.resistivity
    turned, dissipation = 0.0, 1e-300
    for face in range(network.first.size if system.is_upstream_weighted else 0):
        first, second = network.first[face], network.second[face]
        drive = system.pressure[first] - system.pressure[second] + system.gravity_head[face]
        power = system.weight[face] * drive * drive
        dissipation += power
        if (drive > 0.0) != system.first_is_upstream[face]:
            change = abs(resistivity[first] - resistivity[second])
            turned += power * change / min(resistivity[first], resistivity[second])
    error = turned / dissipation
    if tables.buoyancy != 0.0:
        flow = 1e3 * negligible_rate(state)
        for inflow in state.inflow:
            flow += abs(inflow)
        error += update_heads(wells, state, tables, saturation) / flow
    return error


@inlined
def _invert(values: Floats) -> None:
    """In a loop of its own, the slow division is done for a vector at a time."""
    for at in range(values.size):
        values[at] = 1.0 / values[at]
