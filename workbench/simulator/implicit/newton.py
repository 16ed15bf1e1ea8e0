"""One implicit time step, by Newton's method with Appleyard's chop and backtracking."""

from typing import Any, NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.implicit.blocks import (
    absolute,
    as_rows,
    from_columns,
    maximum,
    minimum,
    put_row,
    row_sums,
    second_column,
    top_left,
)
from workbench.simulator.implicit.cells import OIL, PRESSURE, WATER, Properties, Rock, evaluate
from workbench.simulator.implicit.controls import Controls, WellFlow
from workbench.simulator.implicit.equations import Faces, assemble_cells
from workbench.simulator.implicit.jacobian import Jacobian
from workbench.simulator.implicit.linear_solver import (
    LinearSolver,
    factorise_incompletely,
    solve_linear,
)
from workbench.simulator.implicit.pressure_stage import refresh_pressure_stage
from workbench.simulator.implicit.wells import (
    Wells,
    assemble_wells,
    solve_wells,
    update_lagged_terms,
)
from workbench.simulator.jit.compiling import (
    announce_compiling,
    entry_point,
    inlined,
    kernel,
    part,
    pasted,
    unsigned,
)
from workbench.stop import Flag

_MOST_ITERATIONS = 20
_MOST_SATURATION_CHANGE = 0.2
_MOST_PRESSURE_CHANGE_BAR = 150.0
# A linear solve aims at this share of the tolerance, within these factors of its first residual.
_FORCING, _BEST_REDUCTION, _LEAST_REDUCTION = 0.1, 0.02, 0.08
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
    well_term: Floats  # by perforation: its part of the pressure matrix
    solver: LinearSolver


@part
def assemble(system: System, unknowns: Floats, days: float, updates_lagged: bool) -> None:
    """The residual and the Jacobian. The fluxes count for so many days."""
    rock, faces, wells, controls, properties, flow, jacobian = system[:7]
    evaluate(rock, unknowns, properties)
    assemble_cells(faces, properties, system.expected_mass, days, jacobian, system.residual)
    for attempt in range(1 + updates_lagged):
        if attempt:
            update_lagged_terms(rock, wells, controls, properties, unknowns, flow)
        solve_wells(wells, controls, properties, unknowns, flow)
    assemble_wells(wells, controls, properties, flow, jacobian, system.residual, system.well_term)


@kernel
def prepare_pressure(system: System, days: float) -> None:
    """Keep the Jacobian from being singular, and factorise its pressure matrix."""
    jacobian, least = system.jacobian, _LEAST_COMPRESSIBILITY / days
    for cell in range(unsigned(len(jacobian.diagonal))):
        jacobian.diagonal[cell, OIL, PRESSURE] += least * system.rock.pore_volume[cell]
    refresh_pressure_stage(
        system.solver.pressure, jacobian, system.properties, system.well_term, days, least
    )


@entry_point
def linearize(system: System, unknowns: Floats, days: float) -> None:
    """Assemble with the lagged terms as they are, and factorise the pressure matrix."""
    assemble(system, unknowns, days, False)
    prepare_pressure(system, days)


announce_compiling(linearize, "gradient for decks")


@pasted
def solve_step(system: System, unknowns: Floats, days: float, tolerances: Any, stop: Flag) -> bool:
    """Go from a guess to the step's end. Returns whether that converged."""
    update, last, halvings = system.update, np.inf, 0
    for iteration in range(_MOST_ITERATIONS):
        assemble(system, unknowns, days, iteration == 0)
        error = _error(system, tolerances, days)
        if error <= (1.0 if iteration else 0.01):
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
        prepare_pressure(system, days)
        factorise_incompletely(system.jacobian, system.solver.pivots)
        reduction = max(_BEST_REDUCTION, min(_LEAST_REDUCTION, _FORCING / error))
        solve_linear(
            system.solver,
            system.jacobian,
            system.properties.volume_factor,
            False,
            system.residual,
            update,
            reduction,
        )
        if not _take_update(unknowns, update):
            return False
    return False


@inlined
def _error(system: System, tolerances: Any, days: float) -> float:
    """The residual over what is allowed: cell by cell, and in the field's balance of each phase."""
    local = net = change = from_columns(0.0, 0.0)
    for cell in range(unsigned(len(system.expected_mass))):
        residual = as_rows(system.residual, cell)
        local, net = local + absolute(residual), net + residual
        mass = as_rows(system.properties.mass, cell)
        change += absolute(mass - as_rows(system.expected_mass, cell))
    moved = top_left(second_column(change)) / days  # of the oil
    flow = tolerances.negligible_rate
    for well in range(system.flow.drive.size):
        flow += abs(system.flow.rate[well, WATER]) + system.flow.rate[well, OIL]
    balance = top_left(row_sums(absolute(net))) / (tolerances.balance * (flow + 0.01 * moved))
    return float(max(top_left(row_sums(local)) / (tolerances.residual * (flow + moved)), balance))


@inlined
def _take_update(unknowns: Floats, update: Floats) -> bool:
    """Subtract the update, which is cut down first. False if it is not finite."""
    largest = total = from_columns(0.0, 0.0)
    for cell in range(unsigned(len(unknowns))):
        size = absolute(as_rows(update, cell))
        largest, total = maximum(largest, size), total + size
    if not top_left(row_sums(total)) < np.inf:
        return False
    scale = min(1.0, _MOST_PRESSURE_CHANGE_BAR / (top_left(largest) + 1e-300))
    most = from_columns(np.inf, _MOST_SATURATION_CHANGE)
    for cell in range(unsigned(len(unknowns))):
        change = minimum(maximum(scale * as_rows(update, cell), 0.0 - most), most)
        put_row(update, cell, change)
        put_row(unknowns, cell, as_rows(unknowns, cell) - change)
    return True
