"""A simulation that keeps what the backward sweep needs of each pressure solve and time step."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.case import Case
from workbench.model.simulation_result import SimulationResult
from workbench.simulator.adjoint.graph import Singles
from workbench.simulator.result import result_of
from workbench.simulator.simulation import Simulation
from workbench.simulator.step_control import Tolerances
from workbench.stop import StopSignal


class TapeEntry(NamedTuple):
    """The flow at the start of a period or the end of a step, and the water at that time.

    Saturations are counted from the initial one, so that a cell ahead of the water is zero.
    """

    flux: Singles  # by link
    weight: Singles  # by link: flux per bar; zero at a closed perforation
    at_rate: Bools  # by well
    halfway: Singles  # through the step that ends here
    predicted: Singles  # what the mobilities were taken from
    now: Singles
    days: float  # of that step; zero at a period's start
    prediction_days: float  # for how long that step's prediction moved water


@dataclass(frozen=True)
class Tape:
    """The entries are the times at which the simulator checks the wells' rates."""

    simulation: Simulation
    result: SimulationResult
    entries: list[TapeEntry]
    days: Floats  # [entry]
    periods: Ints  # [entry]
    rates: Floats  # [entry, well], in m3/day


def record_tape(
    case: Case,
    accuracy: str | Tolerances = "default",
    stop: StopSignal | None = None,
    *,
    steps_of: Tape | None = None,
) -> Tape:
    """With `steps_of`, the time steps are frozen to those of another tape of nearly this case."""
    simulation = Simulation(case, accuracy, stop=stop)
    wells = simulation.wells
    outward = -np.repeat(wells.sign, np.diff(wells.start))
    entries: list[TapeEntry] = []
    days: list[float] = []
    periods: list[int] = []
    rates: list[Floats] = []
    frozen = [each for each in (steps_of.entries if steps_of else ()) if each.days > 0][::-1]
    while not simulation.is_finished:
        period = simulation.period
        if frozen:
            simulation.freeze_step(frozen[-1].days, frozen[-1].prediction_days)
        simulation.advance(moves=1)
        entry = _copy_entry(simulation, outward)
        if entry.days > 0:
            del frozen[-1:]
            if period > periods[-1]:
                # No control changed, so nothing was solved; but the gradient is another period's.
                entries.append(entries[-1]._replace(days=0.0))
                days.append(days[-1])
                periods.append(period)
                rates.append(rates[-1])
        entries.append(entry)
        days.append(simulation.day if entry.days > 0 or not days else days[-1])
        periods.append(period)
        rates.append(simulation.state.flow.well_rate.copy())
    return Tape(
        simulation,
        result_of(simulation),
        entries,
        np.array(days),
        np.array(periods),
        np.array(rates),
    )


def _copy_entry(simulation: Simulation, outward: Floats) -> TapeEntry:
    state, initial = simulation.state, simulation.tables.initial
    flow, well_state = state.flow, state.system.well_state
    flows = well_state.is_open & (flow.perforation_rate > 0)
    face_weight = state.system.weight[: flow.flux.size]
    return TapeEntry(
        np.concatenate((flow.flux, outward * flow.perforation_rate), dtype=np.float32),
        np.concatenate((face_weight, flows * well_state.conductance), dtype=np.float32),
        well_state.at_rate.copy(),
        (state.halfway - initial).astype(np.float32),
        (state.predicted - initial).astype(np.float32),
        (state.now - initial).astype(np.float32),
        *simulation.last_step,
    )
