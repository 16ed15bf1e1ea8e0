"""A simulation in which feedback control writes the schedule, one period at a time.

Each period is simulated with the controls of the control law. If a rate exceeds its limit, the
period is simulated again with lower rates, up to ten times. If a well that was choked back has
spare capacity, it is tried up to three times. The result is an ordinary schedule, and exactly the
simulation of that schedule.
"""

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case, rate_limits
from workbench.model.simulation_result import SimulationResult
from workbench.optimization.feedback.control_law import ControlLaw, open_and_closed_controls
from workbench.optimization.feedback.rewinding import Rewindable, rewindable, with_schedules
from workbench.stop import StopSignal

_MOST_ATTEMPTS = 10
_ATTEMPTS_FOR_SPARE_CAPACITY = 3  # after these, any attempt within the limits is accepted
_SIGNIFICANT_RATE = 0.02  # of the highest rate; smaller rates do not calibrate the model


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
    runs = [rewindable(each, snapshots, stop) for each in case.realizations()]
    controlled = run_periods(case, prices, runs, PeriodRunner(case, runs, slack, _MOST_ATTEMPTS))
    cases = zip(runs, controlled.realizations(), strict=True)
    return controlled, [run.result(each) for run, each in cases]


def run_periods(
    case: Case,
    prices: tuple[Floats, Floats] | None,
    runs: list[Rewindable],
    periods: "PeriodRunner",
) -> Case:
    """Run every period. Returns the case with the schedules that were run."""
    schedules = np.array([well.schedule(case.periods) for well in case.wells])
    forecast, law = WaterCutForecast(runs), None
    for period, planned in enumerate(schedules.T):
        target, unit_values = planned.copy(), None
        if prices is not None:
            cuts = forecast.next_period(runs)
            target = open_and_closed_controls(case, planned)[0]
            oil, water = (np.broadcast_to(each, schedules.T.shape)[period] for each in prices)
            unit_values = (1 - cuts) * oil + cuts * water
        matrices = [run.conductances() for run in runs]
        if law is None or not law.holds_for(matrices, target):
            law = ControlLaw(case, matrices, target)
        planned[:] = periods.run(period, law, unit_values)
    return with_schedules(case, schedules)


class PeriodRunner:
    """Runs periods within the rate limits, and calibrates the rate model as it goes."""

    def __init__(self, case: Case, runs: list[Rewindable], slack: float, attempts: int) -> None:
        self._runs, self._slack, self._attempts = runs, slack, attempts
        self.aimed = np.zeros(len(case.wells))  # each well's highest rate, as it was expected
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

        for run in runs if self._attempts > 1 else ():
            run.save()
        margin = np.full(ratio.shape, slack / 2)
        controls, rates = law.controls((1 - margin) * limits, ratio, unit_values)
        if unit_values is None:  # the target may well be feasible as it is
            controls, rates = law.target, law.target_rates
        self.aimed = np.maximum(self.aimed, (rates * ratio).max(axis=0))
        for attempt in range(1, self._attempts + 1):
            peaks = np.array([run.run_period(period, controls) for run in runs])
            over, near = peaks > limits, (1 - slack) * limits
            has_spare = (rates * ratio > near) & (peaks < near) & (controls is not law.target)
            is_significant = over | (rates > _SIGNIFICANT_RATE * rates.max())
            ratio = np.where(is_significant, _ratio(peaks, rates), ratio)
            is_late = attempt >= _ATTEMPTS_FOR_SPARE_CAPACITY
            if attempt == self._attempts or not (over.any() or (has_spare.any() and not is_late)):
                break
            if is_late:
                margin[over] = np.minimum(2 * margin + peaks / limits - 1, 0.5)[over]
            other, other_rates = law.controls((1 - margin) * limits, ratio, unit_values)
            if (np.abs(other - controls) <= 1e-7 * controls).all():
                break
            controls, rates = other, other_rates
            for run in runs:
                run.rewind()
        ends = np.array([run.rates() for run in runs])
        now = np.where(is_significant, _ratio(ends, rates), ratio)
        growth = (now / self._last).clip(1, 1.3) if period else 1.0
        self._expected, self._last = now * growth, now
        return controls


class WaterCutForecast:
    """Each well's water cut in the coming period.

    The forecast never falls, because the cell of a shut well looks drier than the well would be.
    """

    def __init__(self, runs: list[Rewindable]) -> None:
        self._seen = np.array([run.water_cuts() for run in runs])
        self._expected: Floats = self._seen

    def next_period(self, runs: list[Rewindable]) -> Floats:
        """The water cuts at mid-period, [realisation, well], if the oil cut declines as before."""
        before = self._seen
        now = self._seen = np.maximum(before, [run.water_cuts() for run in runs])
        rise = (now - before) * (1 - now) / (1 - before + 1e-9)
        expected: Floats = np.maximum(self._expected, now + rise / 2)
        self._expected = expected
        return expected


def _ratio(true: Floats, modelled: Floats) -> Floats:
    ratio: Floats = np.maximum(true / np.maximum(modelled, 1e-3 * true + 1e-30), 0.02)
    return ratio
