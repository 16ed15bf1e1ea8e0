"""One implicit time step, by Newton's method with Appleyard's chop and backtracking."""

from typing import Any, NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.implicit.cells import OIL, WATER, Properties, Rock, evaluate
from workbench.simulator.implicit.controls import Controls, WellFlow
from workbench.simulator.implicit.equations import Faces, assemble_cells
from workbench.simulator.implicit.jacobian import Jacobian
from workbench.simulator.implicit.linear_solver import (
    LinearSolver,
    factorise_incompletely,
    solve_linear,
)
from workbench.simulator.implicit.wells import (
    Wells,
    assemble_wells,
    solve_wells,
    update_lagged_terms,
)
from workbench.simulator.jit.compiling import (
    announce_compiling,
    entry_point,
    fill,
    inlined,
    kernel,
    pasted,
    unsigned,
)
from workbench.simulator.linalg.multigrid import refresh
from workbench.stop import Flag

_MOST_ITERATIONS = 20
_MOST_SATURATION_CHANGE = 0.2
_MOST_PRESSURE_CHANGE_BAR = 150.0
# A linear solve aims at this share of the tolerance, within these factors of its first residual.
_FORCING, _BEST_REDUCTION, _LEAST_REDUCTION = 0.2, 0.02, 0.08
# The pressure preconditioner is made anew after so many solves, or one of so many iterations.
_REFRESH_SOLVES, _STALE_ITERATIONS = 16, 3
# In the Jacobian alone, so that an incompressible region that no well holds is not singular.
_LEAST_COMPRESSIBILITY = 1e-10


class System(NamedTuple):
    """The equations of a time step, as they were last assembled."""

    rock: Rock
    faces: Faces
    wells: Wells
    controls: Controls
    properties: Properties
    flow: WellFlow
    jacobian: Jacobian
    expected_mass: Floats  # [cell, phase]: the masses at the step's end if nothing flowed in it
    residual: Floats
    update: Floats
    conductance: Floats  # by face, and by cell: the pressure matrix
    well_term: Floats
    solver: LinearSolver


@kernel
def assemble(system: System, unknowns: Floats, days: float, updates_lagged: bool) -> None:
    """The residual and the Jacobian. The fluxes count for so many days."""
    rock, faces, wells, controls, properties, flow, jacobian = system[:7]
    phases = properties.phases
    evaluate(rock, unknowns, properties)
    assemble_cells(
        faces, properties, system.expected_mass, days, jacobian, system.residual, system.conductance
    )
    for attempt in range(1 + updates_lagged):
        if attempt:
            update_lagged_terms(rock, wells, controls, phases, unknowns, flow)
        solve_wells(wells, controls, phases, unknowns, flow)
    fill(system.well_term, 0.0)
    assemble_wells(wells, controls, phases, flow, jacobian, system.residual, system.well_term)


@kernel
def prepare_solver(system: System, days: float, refreshes_pressure: bool) -> None:
    """Factorise. An older pressure matrix preconditions nearly as well, and saves much time."""
    grid, phases, jacobian = system.solver.grid, system.properties.phases, system.jacobian
    for cell in range(unsigned(system.well_term.size)):
        least = _LEAST_COMPRESSIBILITY * system.rock.pore_volume[cell] / days
        jacobian.diagonal[cell].c += least
        if refreshes_pressure:
            storage = system.properties.storage[cell]
            stored = storage.a * phases[cell, WATER].volume_factor
            stored += storage.c * phases[cell, OIL].volume_factor
            grid.well_term[cell] = system.well_term[cell] + max(stored / days, 0.0) + least
    if refreshes_pressure:
        for face in range(system.conductance.size):
            least = 1e-12 * system.faces.transmissibility[face]
            grid.weight[face] = system.conductance[face] + least
        refresh(system.solver.hierarchy, grid)


@entry_point
def linearize(system: System, unknowns: Floats, days: float) -> None:
    """Assemble with the lagged terms as they are, and factorise the pressure matrix."""
    assemble(system, unknowns, days, False)
    prepare_solver(system, days, True)


announce_compiling(linearize, "gradient for decks")


@pasted
def solve_step(
    system: System, unknowns: Floats, days: float, tolerances: Any, stepper: Any, stop: Flag
) -> bool:
    """Go from a guess to the step's end. Returns whether that converged."""
    update, last, halvings, is_stale = system.update, np.inf, 0, stepper.is_stale
    for iteration in range(_MOST_ITERATIONS):
        assemble(system, unknowns, days, iteration == 0)
        error = _error(system, tolerances, days)
        if error <= (1.0 if iteration else 0.01):
            stepper.is_stale = is_stale
            return True
        if stop[0] or not error < np.inf:
            return False
        if error > last and iteration > 1 and halvings < 2:
            halvings += 1
            for at in range(update.size):
                update[at] *= 0.5
                unknowns[at // 2, at % 2] += update[at]
            continue
        last, halvings = error, 0
        is_stale |= iteration >= 3 or stepper.linear_solves >= _REFRESH_SOLVES
        prepare_solver(system, days, is_stale)
        factorise_incompletely(system.jacobian, system.solver.pivots)
        if is_stale:
            stepper.linear_solves = 0
        reduction = max(_BEST_REDUCTION, min(_LEAST_REDUCTION, _FORCING / error))
        count = solve_linear(
            system.solver,
            system.jacobian,
            system.properties.phases,
            False,
            system.residual,
            update,
            reduction,
        )
        stepper.linear_solves += 1
        is_stale = count > _STALE_ITERATIONS
        if not _take_update(unknowns, update):
            return False
    return False


@inlined
def _error(system: System, tolerances: Any, days: float) -> float:
    """The residual over what is allowed: cell by cell, and in the field's balance of each phase."""
    residual, phases = system.residual, system.properties.phases
    local = water = oil = moved = 0.0
    for cell in range(unsigned(phases.shape[0])):
        of_water, of_oil = residual[unsigned(2) * cell], residual[unsigned(2) * cell + unsigned(1)]
        local += abs(of_water) + abs(of_oil)
        water, oil = water + of_water, oil + of_oil
        moved += abs(phases[cell, OIL].mass - system.expected_mass[cell, OIL])
    flow = tolerances.negligible_rate
    for well in range(system.flow.drive.size):
        flow += abs(system.flow.rate[well, WATER]) + system.flow.rate[well, OIL]
    balance = (abs(water) + abs(oil)) / (tolerances.balance * (flow + 0.01 * moved / days))
    return float(max(local / (tolerances.residual * (flow + moved / days)), balance))


@inlined
def _take_update(unknowns: Floats, update: Floats) -> bool:
    """Subtract the update, which is cut down first. False if it is not finite."""
    largest = total = 0.0
    for cell in range(unknowns.shape[0]):
        largest = max(largest, abs(update[2 * cell]))
        total += update[2 * cell] + update[2 * cell + 1]
    if not abs(total) < np.inf:
        return False
    scale, most = min(1.0, _MOST_PRESSURE_CHANGE_BAR / (largest + 1e-300)), _MOST_SATURATION_CHANGE
    for cell in range(unknowns.shape[0]):
        update[2 * cell] *= scale
        update[2 * cell + 1] = min(max(scale * update[2 * cell + 1], -most), most)
        unknowns[cell, 0] -= update[2 * cell]
        unknowns[cell, 1] -= update[2 * cell + 1]
    return True
