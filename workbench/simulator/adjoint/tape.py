"""A simulation that keeps what the backward sweep needs of each pressure solve and time step."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.case import Case
from workbench.simulator.adjoint.graph import Singles
from workbench.simulator.compiling import Indices
from workbench.simulator.flood import Flood, flood_of
from workbench.simulator.simulation import Simulation
from workbench.simulator.stepping import GROWTH, LEFT, STAGE
from workbench.simulator.stop import StopSignal


class Instant(NamedTuple):
    """The flow at the opening of a period or at the end of a step, and the water at that time.

    Saturations are counted from the initial one, so that a cell the flood has not reached is nil.
    """

    flux: Singles  # by link
    weight: Singles  # by link: flux per bar; nil at a closed perforation
    at_rate: Bools  # by well
    order: Indices
    loops: bool
    halfway: Singles  # through the step that ends here
    predicted: Singles  # what the mobilities were taken from
    now: Singles
    days: float  # of that step; nil at an opening
    ahead_days: float  # of its prediction


@dataclass(frozen=True)
class Tape:
    """The instants are those at which the simulator checks the wells' rates."""

    simulation: Simulation
    flood: Flood
    instants: list[Instant]
    days: Floats  # [instant]
    periods: Ints  # [instant]
    rates: Floats  # [instant, well], in m3/day


def record_tape(case: Case, accuracy: str = "default", stop: StopSignal | None = None) -> Tape:
    simulation = Simulation(case, accuracy, stop=stop)
    state, wells = simulation.state, simulation.wells
    outward = -np.repeat(wells.sign, np.diff(wells.start))
    instants: list[Instant] = []
    days: list[float] = []
    periods: list[int] = []
    rates: list[Floats] = []
    day = 0.0
    while not simulation.is_finished:
        period = int(state.clock[STAGE]) // simulation.record.stages_per_period
        start_day, growth = day, float(state.clock[GROWTH])
        simulation.advance(moves=1)
        is_step = state.clock[LEFT] != simulation.record.stage_days
        day = simulation.day if is_step else start_day
        if is_step and period > periods[-1]:
            # No control changed, so nothing was solved; but the slopes are another period's.
            instants.append(instants[-1]._replace(days=0.0))
            days.append(start_day)
            periods.append(period)
            rates.append(rates[-1])
        instants.append(_copy_instant(simulation, outward, day - start_day, growth))
        days.append(day)
        periods.append(period)
        rates.append(state.flow.well_rate.copy())
    return Tape(
        simulation,
        flood_of(simulation),
        instants,
        np.array(days),
        np.array(periods),
        np.array(rates),
    )


def _copy_instant(simulation: Simulation, outward: Floats, days: float, growth: float) -> Instant:
    state, initial = simulation.state, simulation.curves.initial
    flow, well_state = state.flow, state.system.well_state
    flows = well_state.is_open & (flow.perforation_rate > 0)
    face_weight = state.system.grid.weight[: flow.flux.size]
    return Instant(
        np.concatenate((flow.flux, outward * flow.perforation_rate), dtype=np.float32),
        np.concatenate((face_weight, flows * well_state.conductance), dtype=np.float32),
        well_state.at_rate.copy(),
        flow.order[: state.now.size].copy(),
        bool(flow.loops[0]),
        (state.halfway - initial).astype(np.float32),
        (state.predicted - initial).astype(np.float32),
        (state.now - initial).astype(np.float32),
        days,
        0.5 * days * (1.0 + min(max(growth * days, -0.3), 0.3)),
    )
