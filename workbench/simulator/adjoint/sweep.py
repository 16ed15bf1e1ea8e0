"""The time loop of stepping.march, from its end to its start."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.errors import CancelledError, SimulationError
from workbench.model.arrays import Floats
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.adjoint.graph import Singles, build_graph, empty_feeders, list_feeders
from workbench.simulator.adjoint.gravity import segregate_back
from workbench.simulator.adjoint.potential import empty_solver, set_up
from workbench.simulator.adjoint.pressure import link_slopes, solve_back
from workbench.simulator.adjoint.retracing import empty_replay, load_flow, retrace
from workbench.simulator.adjoint.tape import Instant, Tape
from workbench.simulator.adjoint.transport import carry_back, empty_demand
from workbench.simulator.cell_balance import SLOTS
from workbench.simulator.compiling import announce_compiling
from workbench.simulator.rows import zero_lanes
from workbench.simulator.stepping import PREDICTION_SLACK
from workbench.simulator.stop import StopSignal
from workbench.simulator.vectors import WIDTH

announce_compiling(list_feeders, "gradient")

# Times the root of the simulator's own residual: 0.3% of the potential at default accuracy.
_SOLVE_TOLERANCE = 0.03


@dataclass(frozen=True)
class Slopes:
    """Per bar of a well's BHP, or per m3/day if it is rate-controlled."""

    objective: Floats  # [well, period]
    rates: Floats  # [row, well, period]


def differentiate(
    tape: Tape,
    oil_value: ArrayLike,
    water_value: ArrayLike,
    rows: ArrayLike = (),
    stop: StopSignal | None = None,
) -> Slopes:
    """The slopes of an objective, and of the rate of each (instant, well) in `rows`.

    The objective is the sum of the volumes in m3 times their values, each [report step, well].
    """
    instant, well = np.asarray(rows, dtype=np.int64).reshape(-1, 2).T
    count, wells = tape.rates.shape
    # The latest rows share the first batch with the objective. A batch rests until one is due.
    lane = 1 + np.argsort(np.argsort(-instant, kind="stable"))
    batches = instant.size // WIDTH + 1
    by_rate, produced_worth = _objective_worth(tape, oil_value, water_value)
    control_worth = np.zeros((tape.simulation.case.periods, batches, wells, WIDTH))

    sweep = _Sweep(tape, batches, stop)
    for at in reversed(range(count)):
        due = int(np.count_nonzero(instant >= at)) // WIDTH + 1
        rate_worth, is_now = np.zeros((due, wells, WIDTH)), instant == at
        rate_worth[0, :, 0] = by_rate[at]
        rate_worth[lane[is_now] // WIDTH, well[is_now], lane[is_now] % WIDTH] = 1.0
        sweep.undo(at, due, rate_worth, produced_worth[at - 1], control_worth[tape.periods[at]])
    slopes = control_worth.transpose(1, 3, 2, 0).reshape(batches * WIDTH, wells, -1)
    return Slopes(slopes[0], slopes[lane])


def _objective_worth(
    tape: Tape, oil_value: ArrayLike, water_value: ArrayLike
) -> tuple[Floats, Floats]:
    """The worth of a m3/day [instant, well] at the initial water cut, or of water if injected.

    And that of a m3 of water produced in place of oil, [step, half, well, slot].
    """
    simulation, shape = tape.simulation, tape.flood.oil_rate.shape
    edges = np.append(0.0, tape.flood.years * DAYS_PER_YEAR)
    days = np.diff(tape.days)[:, None]
    slot_edges = tape.days[:-1, None] + days * np.linspace(0, 1, 2 * SLOTS + 1)

    def over_slots(value: ArrayLike) -> Floats:
        so_far = np.cumsum(np.broadcast_to(value, shape) * np.diff(edges)[:, None], axis=0)
        at_edges = [np.interp(slot_edges, edges, np.append(0.0, each)) for each in so_far.T]
        return np.diff(at_edges).reshape(shape[1], -1, 2, SLOTS).transpose(1, 2, 0, 3)

    oil, water = over_slots(oil_value), over_slots(water_value)
    cut = np.where(simulation.wells.sign > 0, 1.0, simulation.curves.initial_fraction)[:, None]
    by_half = (oil + cut * (water - oil)).sum(axis=-1)
    rate_worth = np.zeros(tape.rates.shape)
    rate_worth[:-1] += by_half[:, 0]
    rate_worth[1:] += by_half[:, 1]
    slot_days = np.where(days > 0, days / (2 * SLOTS), np.inf)[..., None, None]
    return rate_worth, np.ascontiguousarray((water - oil) / slot_days)


class _Sweep:
    """The adjoints [batch, cell or link, lane] at the instant in hand, and room to work in."""

    def __init__(self, tape: Tape, batches: int, stop: StopSignal | None) -> None:
        self.tape, simulation = tape, tape.simulation
        self.network, self.hierarchy = simulation.reservoir.network, simulation.reservoir.hierarchy
        self.curves, self.wells = simulation.curves, simulation.wells
        self.tolerances = simulation.tolerances
        self.stop_flag = (stop or StopSignal()).flag
        self.graph = graph = build_graph(self.network, self.wells, self.curves.span)
        cells, links = self.network.region.size, graph.first.size
        self.worth, self.predicted_worth = zero_lanes(2, batches, cells)
        self.flux_worth = zero_lanes(batches, links)
        self.feeders, self.demand = empty_feeders(graph), empty_demand(graph)
        self.replay = empty_replay(self.network, self.curves, self.wells)
        self.solver = empty_solver(self.network, self.hierarchy, self.wells, batches)
        self.factorised: Instant | None = None
        self.is_exact = False
        self.by_cell, self.by_link = np.zeros((3, cells)), np.zeros((2, links))
        self._take_flow(tape.instants[-1])

    def undo(
        self, at: int, batches: int, rate_worth: Floats, produced: Floats, control_worth: Floats
    ) -> None:
        """Go back through an instant's pressure solve, and the step that ends there if one does."""
        after, before = self.tape.instants[at], self.tape.instants[at - 1]
        worth, predicted_worth = self.worth[:batches], self.predicted_worth[:batches]
        half, change = 0.5 * after.days, self.tolerances.fraction_change
        if half > 0:
            self._carry(half, change, after.halfway, produced[1], worth)
        if not self._solve(after, rate_worth, predicted_worth, control_worth) or self.stop_flag[0]:
            if self.stop_flag[0]:
                raise CancelledError
            year = self.tape.days[at] / DAYS_PER_YEAR
            raise SimulationError(f"the adjoint pressure did not converge in year {year:.3g}")
        self._take_flow(before)
        if half > 0:  # an opening takes its mobilities from the prediction before it
            days, slack, unsold = after.ahead_days, PREDICTION_SLACK * change, produced[0, :0]
            self._carry(days, slack, after.halfway, unsold, predicted_worth)
            worth += predicted_worth
            predicted_worth.fill(0.0)
            self._carry(half, change, before.now, produced[0], worth)

    def _take_flow(self, instant: Instant) -> None:
        list_feeders(self.graph, instant.flux, self.feeders)
        load_flow(self.network, self.wells, instant.flux, self.replay)

    def _carry(
        self, days: float, max_change: float, start: Singles, produced_worth: Floats, worth: Floats
    ) -> None:
        """Go back through a transport step in the flow that was last taken."""
        network, curves, replay = self.network, self.curves, self.replay
        courant, work = self.tolerances.gravity_courant, replay.transport
        retrace(network, curves, days, max_change, courant, start, replay, self.stop_flag)
        adjoints, room = (worth, self.flux_worth), self.by_cell[0]
        passes = network, curves, replay.flow.flux, 0.5 * days, courant, work.gravity_speed[0]
        if curves.buoyancy != 0.0:
            segregate_back(*passes, True, work.unsegregated, replay.end, room, *adjoints)
        carry_back(self.graph, self.feeders, days, replay, produced_worth, *adjoints, self.demand)
        if curves.buoyancy != 0.0:
            segregate_back(*passes, False, replay.start, work.trace.start, room, *adjoints)

    def _solve(
        self, instant: Instant, rate_worth: Floats, worth: Floats, control_worth: Floats
    ) -> bool:
        last = self.factorised  # an opening mostly has the matrix of the step before it
        if not (
            last is not None
            and np.array_equal(instant.at_rate, last.at_rate)
            and np.array_equal(instant.weight, last.weight)
        ):
            self.is_exact = set_up(self.network, self.hierarchy, instant, self.solver)
            self.factorised = instant
        tolerance = _SOLVE_TOLERANCE * self.tolerances.residual**0.5
        is_upstream = self.tape.simulation.state.system.is_upstream_weighted
        link_slopes(
            self.network, self.graph, self.curves, is_upstream, instant, self.by_cell, self.by_link
        )
        model = self.hierarchy, self.graph, self.curves, self.wells, instant, self.by_link
        adjoints = rate_worth, self.flux_worth, worth, control_worth
        return solve_back(*model, self.solver, self.is_exact, tolerance, *adjoints, self.stop_flag)
