"""Solves the pressure equation together with the well model.

Which perforations flow, and which wells keep their rate, is found by a semismooth Newton method
(a primal-dual active set method; Hintermüller, Ito and Kunisch, 2002) with a line search.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import (
    announce_compiling,
    copy,
    dot,
    fill,
    inlined,
    kernel,
    optional_part,
    part,
)
from workbench.simulator.linalg.cholesky import substitute
from workbench.simulator.linalg.coarsening import Hierarchy
from workbench.simulator.linalg.conjugate_gradients import (
    MAX_ITERATIONS,
    Matrix,
    Workspace,
    empty_matrix,
    empty_workspace,
    face_outflows,
    iterate,
    refresh_matrix,
)
from workbench.simulator.linalg.lines import Lines
from workbench.simulator.pressure.equation import PressureSystem
from workbench.simulator.wells.perforations import Wells
from workbench.simulator.wells.well_model import (
    NEGLIGIBLE_BAR,
    linear_inflows,
    negligible_rate,
    settle_states,
)
from workbench.stop import Flag

_MAX_WELL_SWITCHES = 60
# Of the tolerance. A residual largely cancels between neighbours; a perforation's error does not.
_SWITCH_SHARE = 0.02
# A region that no well holds at a pressure is tied this weakly to the one it has.
_TIE = 1e-9
# The coarse levels serve for so many more time steps, as long as each solve is this quick.
_REUSES, _FEW_ITERATIONS = 4, 2


class PressureSolver(NamedTuple):
    matrix: Matrix
    workspace: Workspace
    previous: Floats  # the pressure before the last linear solve
    by_region: Floats  # room to work
    reuses_left: Ints  # one value


def empty_pressure_solver(
    network: Network, hierarchy: Hierarchy, lines: Lines | None, wells: Wells
) -> PressureSolver:
    return PressureSolver(
        empty_matrix(hierarchy, network.first, network.second, wells.start, wells.cell, lines),
        empty_workspace(hierarchy, np.zeros),
        np.zeros(network.region.size),
        np.zeros(network.region_root.size),
        np.zeros(1, np.int64),
    )


@part
def solve_pressure(
    network: Network,
    hierarchy: Hierarchy,
    wells: Wells,
    system: PressureSystem,
    solver: PressureSolver,
    period: int,
    tolerance: float,
    stop: Flag,
) -> bool:
    """Newton's method on which perforations flow. Returns whether it converged."""
    state, rate_conductance = system.well_state, solver.matrix.rate_conductance
    negligible = negligible_rate(state)
    is_direct = hierarchy.parent.size == 0 and _only_bhps_drive(wells, system, period)
    for _ in range(_MAX_WELL_SWITCHES):
        keeps_coarse = system.well_term[0] < 0.0 and solver.reuses_left[0] > 0  # see `assemble`
        if _set_well_terms(network, wells, system, rate_conductance, solver.by_region):
            refresh_matrix(hierarchy, solver.matrix.grid, solver.matrix.by_lines, keeps_coarse)
            solver.reuses_left[0] = solver.reuses_left[0] - 1 if keeps_coarse else _REUSES
        copy(system.pressure, solver.previous)
        if is_direct:
            source = solver.workspace.levels.source
            _well_sources(wells, system, period, source)
            substitute(hierarchy.pattern, solver.matrix.grid.factor, source, system.pressure)
        elif not _solve_iteratively(
            network, hierarchy, wells, system, solver, period, tolerance, stop
        ):
            return False
        allowed = (
            _SWITCH_SHARE * tolerance * linear_inflows(wells, state, period, system.pressure)
            + negligible
        )
        if settle_states(wells, state, period, system.pressure) <= allowed:
            return True
        _shorten_step(network, wells, system, solver.previous, period)
        if not is_direct:  # only a rate that has no outlet overshoots
            _level_shut_regions(network, wells, system, solver.previous, period, solver.by_region)
    return False


@inlined
def _only_bhps_drive(wells: Wells, system: PressureSystem, period: int) -> bool:
    only = not _has_gravity(system)
    for rate in wells.rate[period]:
        only &= rate == np.inf
    return only


@inlined
def _has_gravity(system: PressureSystem) -> bool:
    return dot(system.gravity_head, system.gravity_head) != 0.0


@kernel
def _well_sources(wells: Wells, system: PressureSystem, period: int, source: Floats) -> None:
    """The right-hand side at zero pressure. It is zero but at the wells, which halves the work."""
    state = system.well_state
    fill(system.pressure, 0.0)
    fill(source, 0.0)
    linear_inflows(wells, state, period, system.pressure)
    for at in range(wells.cell.size):
        source[wells.cell[at]] += state.inflow[at]


@optional_part
def _solve_iteratively(
    network: Network,
    hierarchy: Hierarchy,
    wells: Wells,
    system: PressureSystem,
    solver: PressureSolver,
    period: int,
    tolerance: float,
    stop: Flag,
) -> bool:
    """Conjugate gradients, until the flow that is out of balance is `tolerance` of the wells'."""
    pressure, state, weight = system.pressure, system.well_state, system.weight
    residual = solver.workspace.levels.source[: pressure.size]
    negligible = negligible_rate(state)
    flow = linear_inflows(wells, state, period, pressure)
    face_outflows(solver.matrix, solver.matrix.by_lines, pressure, residual)
    for cell in range(residual.size):
        residual[cell] = -residual[cell]
    for face in range(network.first.size if _has_gravity(system) else 0):
        flux = weight[face] * system.gravity_head[face]
        residual[network.first[face]] -= flux
        residual[network.second[face]] += flux
    for at in range(wells.cell.size):
        residual[wells.cell[at]] += state.inflow[at]

    energy = np.inf
    for iteration in range(MAX_ITERATIONS):
        unbalanced = 0.0
        for cell in range(pressure.size):
            unbalanced += abs(residual[cell])
        if unbalanced <= (tolerance * flow if iteration > 0 else 0.0) + 0.01 * negligible:
            return True
        if iteration == _FEW_ITERATIONS:
            solver.reuses_left[0] = 0
        if stop[0] or not unbalanced < np.inf:
            break
        energy, _ = iterate(hierarchy, solver.matrix, solver.workspace, pressure, energy)
        flow = linear_inflows(wells, state, period, pressure)
    return False


announce_compiling(_solve_iteratively, "simulator")


@part
def _set_well_terms(
    network: Network, wells: Wells, system: PressureSystem, rate_conductance: Floats, held: Floats
) -> bool:
    """Put the wells that hold a pressure on the diagonal. Returns whether the factor is stale."""
    state, well_term = system.well_state, system.scratch
    fill(well_term, 0.0)
    fill(held, 0.0)
    for well in range(wells.sign.size):
        for at in range(wells.start[well], wells.start[well + 1]):
            is_rate_controlled = state.is_open[at] and state.at_rate[well]
            rate_conductance[at] = state.conductance[at] * is_rate_controlled
            if state.is_open[at] and not state.at_rate[well]:
                well_term[wells.cell[at]] += state.conductance[at]
                held[network.region[wells.cell[at]]] += state.conductance[at]
    for region in range(held.size):
        if held[region] == 0.0:
            well_term[network.region_root[region]] = _TIE / NEGLIGIBLE_BAR * negligible_rate(state)
    stale = False
    for cell in range(well_term.size):
        stale |= system.well_term[cell] != well_term[cell]
        system.well_term[cell] = well_term[cell]
    return stale


@optional_part
def _shorten_step(
    network: Network, wells: Wells, system: PressureSystem, start: Floats, period: int
) -> None:
    """Go back along the last step to where the dissipation is least, so that Newton cannot cycle.

    The equations are the gradient of a convex function, whose slope along the step is bisected.
    """
    pressure, step = system.pressure, system.scratch
    state = system.well_state
    for cell in range(pressure.size):
        step[cell] = pressure[cell] - start[cell]
    derivative = curvature = 0.0
    for face in range(network.first.size):
        first, second = network.first[face], network.second[face]
        change = system.weight[face] * (step[first] - step[second])
        derivative += change * (start[first] - start[second] + system.gravity_head[face])
        curvature += change * (step[first] - step[second])
    low, high = 0.0, 1.0
    for halving in range(61):
        share = 0.5 * (low + high) if halving < 60 else high
        for cell in wells.cell:
            pressure[cell] = start[cell] + share * step[cell]
        settle_states(wells, state, period, pressure)
        total = derivative + share * curvature
        for at in range(wells.cell.size):
            total -= state.inflow[at] * step[wells.cell[at]]
        low, high = (low, share) if total > 0.0 else (share, high)
    for cell in range(pressure.size):
        pressure[cell] = start[cell] + share * step[cell]


@optional_part
def _level_shut_regions(
    network: Network,
    wells: Wells,
    system: PressureSystem,
    start: Floats,
    period: int,
    shift: Floats,
) -> None:
    """Bring each region in which no well flows back towards its level before the step.

    Its pressure has no level of its own, and a step that shuts its last well overshoots that by
    any amount. The shift goes as far as it can without opening a perforation.
    """
    pressure, state = system.pressure, system.well_state
    for region in range(shift.size):
        root = network.region_root[region]
        shift[region] = start[root] - pressure[root]
    for well in range(wells.sign.size):
        sign = wells.sign[well]
        for at in range(wells.start[well], wells.start[well + 1]):
            region = network.region[wells.cell[at]]
            drive = sign * (state.bhp[well] + state.head[at] - pressure[wells.cell[at]])
            if state.inflow[at] != 0.0:
                shift[region] = 0.0
            elif wells.rate[period, well] > 0.0:
                shift[region] = sign * max(sign * shift[region], min(drive, 0.0))
    for cell in range(pressure.size):
        pressure[cell] += shift[network.region[cell]]
