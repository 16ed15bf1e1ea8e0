"""The reverse sweep: the time loop of `time_stepping`, from its end to its start."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.errors import CancelledError, SimulationError
from workbench.model.arrays import Floats
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.adjoint.graph import Singles, build_graph, empty_inflows, list_inflows
from workbench.simulator.adjoint.gravity import segregation_adjoint
from workbench.simulator.adjoint.linear_solve import empty_solver, set_up
from workbench.simulator.adjoint.pressure import flux_jacobian, pressure_adjoint
from workbench.simulator.adjoint.retracing import empty_replay, load_flow, retrace
from workbench.simulator.adjoint.tape import Tape, TapeEntry
from workbench.simulator.adjoint.transport import empty_downstream_adjoint, transport_adjoint
from workbench.simulator.jit.compiling import announce_compiling, compile_ahead
from workbench.simulator.jit.rows import zero_lanes
from workbench.simulator.jit.tracing import WIDTH
from workbench.simulator.time_stepping import PREDICTION_SLACK
from workbench.simulator.transport.cell_balance import SLOTS
from workbench.stop import StopSignal

announce_compiling(list_inflows, "gradient")

# Times the root of the simulator's own residual: 0.3% of the solution at default accuracy.
_SOLVE_TOLERANCE = 0.03


@dataclass(frozen=True)
class Gradients:
    """Per bar of a well's BHP, or per m3/day if it is rate-controlled."""

    objective: Floats  # [well, period]
    rates: Floats  # [row, well, period]


def differentiate(
    tape: Tape,
    oil_value: ArrayLike,
    water_value: ArrayLike,
    rows: ArrayLike = (),
    stop: StopSignal | None = None,
) -> Gradients:
    """The gradients of an objective, and of the rate of each (tape entry, well) in `rows`.

    The objective is the sum of the volumes in m3 times their values, each [report step, well].
    """
    entry, well = np.asarray(rows, dtype=np.int64).reshape(-1, 2).T
    count, wells = tape.rates.shape
    # The latest rows share the first batch with the objective. A batch rests until one is due.
    lane = 1 + np.argsort(np.argsort(-entry, kind="stable"))
    batches = entry.size // WIDTH + 1
    by_rate, produced_adjoint = _objective_adjoint(tape, oil_value, water_value)
    control_adjoint = np.zeros((tape.simulation.case.periods, batches, wells, WIDTH))

    sweep = _Sweep(tape, batches, stop)
    for at in reversed(range(count)):
        due = int(np.count_nonzero(entry >= at)) // WIDTH + 1
        rate_adjoint, is_now = np.zeros((due, wells, WIDTH)), entry == at
        rate_adjoint[0, :, 0] = by_rate[at]
        rate_adjoint[lane[is_now] // WIDTH, well[is_now], lane[is_now] % WIDTH] = 1.0
        sweep.undo(
            at, due, rate_adjoint, produced_adjoint[at - 1], control_adjoint[tape.periods[at]]
        )
    gradients = control_adjoint.transpose(1, 3, 2, 0).reshape(batches * WIDTH, wells, -1)
    return Gradients(gradients[0], gradients[lane])


def _objective_adjoint(
    tape: Tape, oil_value: ArrayLike, water_value: ArrayLike
) -> tuple[Floats, Floats]:
    """The adjoint of a m3/day [entry, well] at the initial water cut, or of water if injected.

    And that of a m3 of water produced in place of oil, [step, half, well, slot].
    """
    simulation, shape = tape.simulation, tape.result.oil_rate.shape
    edges = np.append(0.0, tape.result.years * DAYS_PER_YEAR)
    days = np.diff(tape.days)[:, None]
    slot_edges = tape.days[:-1, None] + days * np.linspace(0, 1, 2 * SLOTS + 1)

    def over_slots(value: ArrayLike) -> Floats:
        so_far = np.cumsum(np.broadcast_to(value, shape) * np.diff(edges)[:, None], axis=0)
        at_edges = [np.interp(slot_edges, edges, np.append(0.0, each)) for each in so_far.T]
        return np.diff(at_edges).reshape(shape[1], -1, 2, SLOTS).transpose(1, 2, 0, 3)

    oil, water = over_slots(oil_value), over_slots(water_value)
    cut = np.where(simulation.wells.sign > 0, 1.0, simulation.tables.initial_fractional_flow)
    by_half = (oil + cut[:, None] * (water - oil)).sum(axis=-1)
    rate_adjoint = np.zeros(tape.rates.shape)
    rate_adjoint[:-1] += by_half[:, 0]
    rate_adjoint[1:] += by_half[:, 1]
    slot_days = np.where(days > 0, days / (2 * SLOTS), np.inf)[..., None, None]
    return rate_adjoint, np.ascontiguousarray((water - oil) / slot_days)


class _Sweep:
    """The adjoints [batch, cell or link, lane] at the entry in hand, and room to work in."""

    def __init__(self, tape: Tape, batches: int, stop: StopSignal | None) -> None:
        self.tape, simulation = tape, tape.simulation
        self.network, self.hierarchy = simulation.reservoir.network, simulation.reservoir.hierarchy
        self.tables, self.wells = simulation.tables, simulation.wells
        self.tolerances = simulation.tolerances
        self.stop_flag = (stop or StopSignal()).flag
        self.graph = graph = build_graph(self.network, self.wells, self.tables.span)
        cells, links = self.network.region.size, graph.first.size
        self.water_adjoint, self.predicted_adjoint = zero_lanes(2, batches, cells)
        self.flux_adjoint = zero_lanes(batches, links)
        self.inflows, self.downstream = empty_inflows(graph), empty_downstream_adjoint(graph)
        self.replay = empty_replay(self.network, self.tables, self.wells)
        self.solver = empty_solver(self.network, self.hierarchy, self.wells, batches)
        self.factorised: TapeEntry | None = None
        self.is_exact = False
        self.by_cell, self.by_link = np.zeros((3, cells)), np.zeros((2, links))
        last, lanes = tape.entries[-1], self.flux_adjoint
        compile_ahead(pressure_adjoint, *self._pressure_arguments(last, lanes, lanes, lanes))
        self._take_flow(last)

    def undo(
        self, at: int, batches: int, rate_adjoint: Floats, produced: Floats, control_adjoint: Floats
    ) -> None:
        """Go back through an entry's pressure solve, and the step that ends there if one does."""
        after, before = self.tape.entries[at], self.tape.entries[at - 1]
        water_adjoint, predicted_adjoint = (
            self.water_adjoint[:batches],
            self.predicted_adjoint[:batches],
        )
        half, change = 0.5 * after.days, self.tolerances.fraction_change
        if half > 0:
            self._carry(half, change, after.halfway, produced[1], water_adjoint)
        if (
            not self._solve(after, rate_adjoint, predicted_adjoint, control_adjoint)
            or self.stop_flag[0]
        ):
            if self.stop_flag[0]:
                raise CancelledError
            year = self.tape.days[at] / DAYS_PER_YEAR
            raise SimulationError(f"the adjoint pressure did not converge in year {year:.3g}")
        self._take_flow(before)
        if half > 0:  # a change of controls takes its mobilities from the prediction before it
            days, slack, unsold = after.prediction_days, PREDICTION_SLACK * change, produced[0, :0]
            self._carry(days, slack, after.halfway, unsold, predicted_adjoint)
            water_adjoint += predicted_adjoint
            predicted_adjoint.fill(0.0)
            self._carry(half, change, before.now, produced[0], water_adjoint)

    def _take_flow(self, entry: TapeEntry) -> None:
        list_inflows(self.graph, entry.flux, self.inflows)
        load_flow(self.network, self.wells, entry.flux, self.replay)

    def _carry(
        self,
        days: float,
        max_change: float,
        start: Singles,
        produced_adjoint: Floats,
        water_adjoint: Floats,
    ) -> None:
        """Go back through a transport step in the flow that was last taken."""
        network, tables, replay = self.network, self.tables, self.replay
        courant, work = self.tolerances.gravity_courant, replay.transport
        retrace(network, tables, days, max_change, courant, start, replay, self.stop_flag)
        adjoints, room = (water_adjoint, self.flux_adjoint), self.by_cell[0]
        passes = network, tables, replay.flow.flux, 0.5 * days, courant, work.gravity_speed[0]
        if tables.buoyancy != 0.0:
            segregation_adjoint(*passes, True, work.unsegregated, replay.end, room, *adjoints)
        transport_adjoint(
            self.graph, self.inflows, days, replay, produced_adjoint, *adjoints, self.downstream
        )
        if tables.buoyancy != 0.0:
            segregation_adjoint(*passes, False, replay.start, work.trace.start, room, *adjoints)

    def _solve(
        self, entry: TapeEntry, rate_adjoint: Floats, water_adjoint: Floats, control_adjoint: Floats
    ) -> bool:
        last = self.factorised  # an opening mostly has the matrix of the step before it
        if not (
            last is not None
            and np.array_equal(entry.at_rate, last.at_rate)
            and np.array_equal(entry.weight, last.weight)
        ):
            self.is_exact = set_up(self.network, self.hierarchy, entry, self.solver)
            self.factorised = entry
        is_upstream = self.tape.simulation.state.system.is_upstream_weighted
        flux_jacobian(
            self.network, self.graph, self.tables, is_upstream, entry, self.by_cell, self.by_link
        )
        return pressure_adjoint(
            *self._pressure_arguments(entry, rate_adjoint, water_adjoint, control_adjoint)
        )

    def _pressure_arguments(
        self, entry: TapeEntry, rate_adjoint: Floats, water_adjoint: Floats, control_adjoint: Floats
    ) -> tuple[Any, ...]:
        tolerance = _SOLVE_TOLERANCE * self.tolerances.residual**0.5
        model = self.hierarchy, self.graph, self.tables, self.wells, entry, self.by_link
        adjoints = rate_adjoint, self.flux_adjoint, water_adjoint, control_adjoint
        return *model, self.solver, self.is_exact, tolerance, *adjoints, self.stop_flag
