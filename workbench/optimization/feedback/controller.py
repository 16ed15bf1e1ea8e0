"""A simulation in which feedback control writes the schedule, one period at a time.

Each period is simulated with the controls of the control law. If a rate exceeds its limit, the
period is simulated again with lower rates, up to ten times. If a well that was choked back has
spare capacity, it is tried up to three times. The result is an ordinary schedule, and exactly the
simulation of that schedule.
"""

from functools import partial

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case, rate_limits
from workbench.model.simulation_result import SimulationResult
from workbench.optimization.feedback.control_law import ControlLaw, open_and_closed_controls
from workbench.simulator.result import result_of
from workbench.simulator.simulation import SavedState, Simulation, well_conductances
from workbench.stop import StopSignal

_MOST_ATTEMPTS = 10
_ATTEMPTS_FOR_SPARE_CAPACITY = 3  # after these, any attempt within the limits is accepted
_SIGNIFICANT_RATE = 0.02  # of the highest rate; smaller rates do not calibrate the model


class Rewindable:
    """A simulation that can repeat a period, and still ends exactly as an ordinary one would."""

    def __init__(self, case: Case, snapshots: bool, stop: StopSignal | None) -> None:
        self._begin = partial(Simulation, snapshots=snapshots, stop=stop)
        self.simulation = self._begin(case)
        self._saved: SavedState | None = None

    def save(self) -> None:
        """Remember the present, which is the start of a period after the first."""
        self._saved = self.simulation.save()

    def rewind(self) -> None:
        if self._saved is not None:
            self.simulation.restore(self._saved)

    def run_period(self, period: int, controls: Floats) -> Floats:
        """Run a period with each well at this BHP or rate. Returns the wells' highest rates."""
        if period == 0:  # pressures are counted from one of the first controls, so begin anew
            case = with_schedules(self.simulation.case, controls[:, None])
            self.simulation = self._begin(case)
        self.simulation.set_controls(period, controls)
        self.simulation.advance(periods=period + 1)
        peaks: Floats = self.simulation.record.period_peak_rate[period].copy()
        return peaks


def simulate_with_feedback(
    case: Case,
    prices: tuple[Floats, Floats] | None,
    slack: float,
    *,
    snapshots: bool = False,
    stop: StopSignal | None = None,
) -> tuple[Case, list[SimulationResult]]:
    """The case with new schedules for its optimised wells, and its result in each realisation.

    `prices` are those of oil and of water by [period, well], negative for a cost, and each period
    earns the most that it can. Without them, the case's schedules change only as far as the rate
    limits demand. A well that is choked back is aimed to within the share `slack` below its limit.
    """
    schedules = np.array([well.schedule(case.periods) for well in case.wells])
    runs = [Rewindable(each, snapshots, stop) for each in case.realizations()]
    matrices = [well_conductances(run.simulation) for run in runs]
    periods, law = _PeriodRunner(case, runs, slack), None
    forecast = WaterCutForecast([run.simulation for run in runs])
    for period, planned in enumerate(schedules.T):
        target, unit_values = planned.copy(), None
        if prices is not None:
            cuts = forecast.next_period([run.simulation for run in runs])
            target = open_and_closed_controls(case, planned)[0]
            oil, water = (np.broadcast_to(each, schedules.T.shape)[period] for each in prices)
            unit_values = (1 - cuts) * oil + cuts * water
        if law is None or not np.array_equal(target, law.target):
            law = ControlLaw(case, matrices, target)
        planned[:] = periods.run(period, law, unit_values)
    controlled = with_schedules(case, schedules)
    for run, each in zip(runs, controlled.realizations(), strict=True):
        run.simulation.case = each
    return controlled, [result_of(run.simulation) for run in runs]


class _PeriodRunner:
    """Runs periods within the rate limits, and calibrates the rate model as it goes."""

    def __init__(self, case: Case, runs: list[Rewindable], slack: float) -> None:
        self._runs, self._slack = runs, slack
        self._limits = rate_limits(case)
        # Simulated over modelled rates: at the next period's peak, and at the last period's end.
        self._expected = self._last = np.ones((len(runs), len(case.wells)))

    def run(self, period: int, law: ControlLaw, unit_values: Floats | None) -> Floats:
        """Simulate one period, repeatedly if need be. Returns the controls that were kept."""
        runs, limits, slack, ratio = self._runs, self._limits, self._slack, self._expected
        if np.isinf(limits).all():
            controls = (
                law.target if unit_values is None else law.controls(limits, ratio, unit_values)[0]
            )
            for run in runs:
                run.run_period(period, controls)
            return controls

        for run in runs if period else ():
            run.save()
        margin = np.full(ratio.shape, slack / 2)
        controls, rates = law.controls((1 - margin) * limits, ratio, unit_values)
        if unit_values is None:  # the target may well be feasible as it is
            controls, rates = law.target, law.target_rates
        for attempt in range(1, _MOST_ATTEMPTS + 1):
            peaks = np.array([run.run_period(period, controls) for run in runs])
            over, near = peaks > limits, (1 - slack) * limits
            has_spare = (rates * ratio > near) & (peaks < near) & (controls is not law.target)
            is_significant = over | (rates > _SIGNIFICANT_RATE * rates.max())
            ratio = np.where(is_significant, _ratio(peaks, rates), ratio)
            is_late = attempt >= _ATTEMPTS_FOR_SPARE_CAPACITY
            if attempt == _MOST_ATTEMPTS or not (over.any() or (has_spare.any() and not is_late)):
                break
            if is_late:
                margin[over] = np.minimum(2 * margin + peaks / limits - 1, 0.5)[over]
            other, other_rates = law.controls((1 - margin) * limits, ratio, unit_values)
            if (np.abs(other - controls) <= 1e-7 * controls).all():
                break
            controls, rates = other, other_rates
            for run in runs:
                run.rewind()
        ends = np.array([run.simulation.state.flow.well_rate for run in runs])
        now = np.where(is_significant, _ratio(ends, rates), ratio)
        growth = (now / self._last).clip(1, 1.3) if period else 1.0
        self._expected, self._last = now * growth, now
        return controls


class WaterCutForecast:
    """Each well's water cut in the coming period.

    The forecast never falls, because the cell of a shut well looks drier than the well would be.
    """

    def __init__(self, simulations: list[Simulation]) -> None:
        self._seen = np.array([_water_cuts(each) for each in simulations])
        self._expected: Floats = self._seen

    def next_period(self, simulations: list[Simulation]) -> Floats:
        """The water cuts at mid-period, [realisation, well], if the oil cut declines as before."""
        before = self._seen
        now = self._seen = np.maximum(before, [_water_cuts(each) for each in simulations])
        rise = (now - before) * (1 - now) / (1 - before + 1e-9)
        expected: Floats = np.maximum(self._expected, now + rise / 2)
        self._expected = expected
        return expected


def _water_cuts(simulation: Simulation) -> Floats:
    """The share of water in what each well gives, or would give if it were opened."""
    wells, state, table = simulation.wells, simulation.state, simulation.tables.fractional_flow
    fraction = table.take((state.now[wells.cell] * (table.size - 1) + 0.5).astype(int), mode="clip")
    weight = state.flow.perforation_rate + 1e-9 * wells.well_index
    liquid, water = np.zeros((2, weight.size + 1))
    liquid[1:], water[1:] = weight.cumsum(), (weight * fraction).cumsum()
    return np.diff(water[wells.start]) / (np.diff(liquid[wells.start]) + 1e-300)


def _ratio(true: Floats, modelled: Floats) -> Floats:
    ratio: Floats = np.maximum(true / np.maximum(modelled, 1e-3 * true + 1e-30), 0.02)
    return ratio


def with_schedules(case: Case, schedules: Floats) -> Case:
    """The case with the optimised wells on these schedules [well, period], which must be valid."""
    rows = np.broadcast_to(schedules, (len(case.wells), case.periods)).tolist()
    wells = [
        well.model_copy(
            update={"rate_m3_day" if well.is_rate_controlled else "bhp_bar": tuple(row)}
        )
        if well.control_range
        else well
        for well, row in zip(case.wells, rows, strict=True)
    ]
    return case.model_copy(update={"wells": tuple(wells)})
