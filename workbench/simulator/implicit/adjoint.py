"""Gradients by the discrete adjoint method (Jansen, 2011): the time steps from last to first.

Each step's equations are assembled again at its solution, and solved transposed. What a step lags
counts as fixed: its length, the heads in the bores, the mean pressure of reservoir rates, and the
time at which a producer reaches its economic limit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.errors import CancelledError, SimulationError
from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.schedule.timeline import BHP
from workbench.model.simulation_result import SimulationResult
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.implicit.cells import OIL, WATER
from workbench.simulator.implicit.jacobian import (
    Jacobian,
    gather_border,
    solve_border,
    subtract_border,
    transposed,
)
from workbench.simulator.implicit.linear_solver import (
    MOST_ITERATIONS,
    LinearSolver,
    factorise_incompletely,
    solve_linear,
)
from workbench.simulator.implicit.newton import linearize
from workbench.simulator.implicit.result import (
    interval_of_steps,
    peak_rates,
    report_weights,
    result_of,
)
from workbench.simulator.implicit.simulation import Simulation
from workbench.simulator.implicit.step_control import Tolerances
from workbench.simulator.jit.compiling import entry_point
from workbench.stop import StopSignal

_REDUCTION = 0.02  # times the simulator's own residual tolerance


@dataclass(frozen=True)
class Tape:
    """The entries are the time steps, at whose ends the simulator checks the wells' rates."""

    simulation: Simulation
    result: SimulationResult
    entries: list[list[np.ndarray]]  # copies of `_lagged`
    periods: Ints  # [entry]
    rates: Floats  # [entry, well], in m3/day


def _lagged(simulation: Simulation) -> list[np.ndarray]:
    """With its interval's controls, all that is needed to assemble a step again."""
    system, wells = simulation.system, simulation.system.wells
    aquifers = wells.aquifer_conductance, wells.aquifer_pressure, wells.aquifer_decline
    others = system.flow.volume_factor, system.controls.is_closed
    return [simulation.state.unknowns, wells.head, *aquifers, *others]


def record_tape(
    case: Case,
    accuracy: str | Tolerances = "default",
    stop: StopSignal | None = None,
    *,
    steps_of: Tape | None = None,
) -> Tape:
    """With `steps_of`, the time steps are frozen to those of another tape of nearly this case."""
    simulation, entries = Simulation(case, accuracy, stop=stop), []
    while not simulation.is_finished:
        if steps_of is not None:
            step = steps_of.simulation.log.steps[simulation.steps + 1]
            simulation.freeze_step(step["days"], step["memory"])
        was_closed = simulation.system.controls.is_closed.copy()
        simulation.advance(steps=1)
        entries.append([*(array.copy() for array in _lagged(simulation)[:-1]), was_closed])
    periods = simulation.timeline.period[interval_of_steps(simulation)]
    return Tape(simulation, result_of(simulation), entries, periods, peak_rates(simulation))


def differentiate(
    tape: Tape, values: Sequence[ArrayLike], rows: ArrayLike = (), stop: StopSignal | None = None
) -> Floats:
    """The gradients [1 + row, well, period] of an objective, and of each (entry, well)'s rate.

    `values` are those of a m3 of oil, of produced and of injected water, by [report step, well].
    """
    simulation, (entry, well) = tape.simulation, np.array(rows, dtype=np.int64).reshape(-1, 2).T
    steps, intervals = simulation.log.steps[1:], interval_of_steps(simulation)
    by_mean, by_end = _objective_adjoint(tape, values, intervals)
    sweep = _Sweep(simulation, 1 + entry.size)
    gradients = np.zeros((1 + entry.size, len(simulation.case.wells), simulation.case.periods))
    for at in reversed(range(len(tape.entries))):
        if stop is not None and stop.flag[0]:
            raise CancelledError
        interval = intervals[at]
        if at + 1 == intervals.size or interval != intervals[at + 1]:
            simulation.enter(interval)
            by_control = _limits_by_control(simulation, interval)
        for array, copy in zip(_lagged(simulation), tape.entries[at], strict=True):
            array[...] = copy
        rate_adjoint = np.zeros_like(sweep.mean)
        rate_adjoint[0], now = by_end[at], np.flatnonzero(entry == at)
        rate_adjoint[1 + now, well[now]] = (
            1 / simulation.timeline.efficiency[interval, well[now], None]
        )
        sweep.mean[0] += by_mean[at]
        due = np.flatnonzero(np.append(True, entry >= at))
        by_limit = sweep.undo(steps[at], simulation.log.steps["days"][at], rate_adjoint, due)
        gradients[..., tape.periods[at]] += (by_limit * by_control).sum(axis=-1)
    return gradients


def _objective_adjoint(
    tape: Tape, values: Sequence[ArrayLike], intervals: Ints
) -> tuple[Floats, Floats]:
    """Its derivatives by each step's mean and end rates, [step, well or aquifer, phase]."""
    simulation, shape = tape.simulation, tape.result.oil_rate.shape
    days = np.diff(tape.result.years, prepend=0.0)[:, None] * DAYS_PER_YEAR
    injects = simulation.timeline.sign[intervals] > 0
    adjoints = np.zeros((2, intervals.size, *simulation.state.cumulative.shape))
    for adjoint, weights in zip(adjoints, report_weights(simulation), strict=True):
        oil, produced, injected = (weights.T @ (np.broadcast_to(v, shape) * days) for v in values)
        adjoint[:, : shape[1], OIL] = oil
        adjoint[:, : shape[1], WATER] = np.where(injects, injected, produced)
    return adjoints[0], adjoints[1]


def _limits_by_control(simulation: Simulation, interval: int) -> Floats:
    """The derivative of each [well, kind of limit] by the well's own control."""
    timeline = simulation.timeline
    controls = simulation.schedules[timeline.period[interval]]
    limits, kinds = timeline.limits(interval, controls), np.arange(timeline.fixed_limits.shape[2])
    is_own = (kinds == timeline.control_limit[interval, :, None]) & (limits == controls[:, None])
    by_control: Floats = is_own * np.where(
        kinds == BHP, 1.0, timeline.efficiency[interval, :, None]
    )
    return by_control


class _Sweep:
    """The adjoints that pass from each step to the one before, for each function."""

    def __init__(self, simulation: Simulation, functions: int) -> None:
        self._simulation, state = simulation, simulation.state
        self.mean = np.zeros((functions, *state.cumulative.shape))  # of this step's mean rates
        self._cumulative = np.zeros((functions, len(simulation.case.aquifers)))
        # Of the masses at this step's end, and of those at the end of the one before.
        self._mass, self._earlier_mass = np.zeros((2, functions, *state.mass.shape))
        self._well = np.repeat(
            np.arange(len(state.cumulative)), np.diff(simulation.system.flow.start)
        )

    def undo(self, step: np.void, last_days: float, rate_adjoint: Floats, due: Ints) -> Floats:
        """Go back over a step. Returns the derivatives by the limits [function, well, kind]."""
        simulation, system = self._simulation, self._simulation.fine_system
        days, memory, count = step["days"], step["memory"], len(simulation.case.wells)
        flux_days, carry = (1 - memory) * days, memory * days / last_days
        linearize(system, simulation.state.unknowns, flux_days)
        jacobian, storage = transposed(system.jacobian), system.properties.mass_slope
        self.mean[:, count:, WATER] += days * self._cumulative
        rate_adjoint += (1 - memory) * self.mean
        self.mean *= memory

        by_limit = np.zeros((len(self.mean), *system.wells.by_limit.shape))
        for function in due:
            mass, of_rates = self._mass[function], rate_adjoint[function]
            source = mass[:, WATER, None] * storage[:, WATER] + mass[:, OIL, None] * storage[:, OIL]
            by_cell = (of_rates[self._well, :, None] * system.wells.rate_slope).sum(axis=1)
            np.add.at(source, system.wells.cell, by_cell)
            by_drive = np.append((of_rates * system.flow.rate_slope).sum(axis=1), [0.0, 0.0])
            of_cells, reduction = np.empty_like(source), _REDUCTION * simulation.tolerances.residual
            if not _solve_transposed(
                system.solver,
                jacobian,
                system.properties.volume_factor,
                function == 0,
                by_drive,
                source.ravel(),
                of_cells.ravel(),
                reduction,
            ):
                year = step["end_day"] / DAYS_PER_YEAR
                raise SimulationError(f"the adjoint equation did not converge in year {year:.3g}")
            of_wells = jacobian.border[: len(of_rates)]
            by_limit[function] = of_wells[:count, None] * system.wells.by_limit
            of_influx = of_wells[count:] * system.wells.aquifer_decline / flux_days
            self._cumulative[function] += of_influx
            self.mean[function, count:, WATER] += memory * days * of_influx
            self._mass[function] = self._earlier_mass[function] + (1 + carry) / flux_days * of_cells
            self._earlier_mass[function] = -carry / flux_days * of_cells
        return by_limit


@entry_point
def _solve_transposed(
    solver: LinearSolver,
    jacobian: Jacobian,
    volume_factor: Floats,
    is_new: bool,
    by_drive: Floats,
    source: Floats,
    solution: Floats,
    reduction: float,
) -> bool:
    """The solution is minus the cells' adjoint. The wells' is left in the border."""
    if is_new:
        factorise_incompletely(jacobian, solver.pivots)
    for at in range(by_drive.size):
        jacobian.border[at] = by_drive[at]
    solve_border(jacobian)
    subtract_border(jacobian, source)
    count = solve_linear(solver, jacobian, volume_factor, True, source, solution, reduction)
    for at in range(by_drive.size):
        jacobian.border[at] = -by_drive[at]
    gather_border(jacobian, solution)
    solve_border(jacobian)
    return count < MOST_ITERATIONS
