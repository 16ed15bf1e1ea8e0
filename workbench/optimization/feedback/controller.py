"""One simulation in which a feedback rule writes the schedule.

Each period is run under the rule's controls, and run again while its highest rates pass a limit or
leave too much room. What comes out is an ordinary schedule, and exactly its simulation.
"""

from functools import partial

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case, rate_limits
from workbench.model.simulation_result import SimulationResult
from workbench.optimization.feedback.rule import Rule, control_ends
from workbench.optimization.feedback.water_cuts import WaterCutForecast
from workbench.simulator.result import result_of
from workbench.simulator.simulation import SavedState, Simulation, well_conductances
from workbench.stop import StopSignal

_MOST_ATTEMPTS = 10
_ATTEMPTS_FOR_ROOM = 3  # after so many, any that keeps the limits will do
_NOTICED = 0.02  # of the highest rate: the model's error in a lesser one says little


class Rewindable:
    """Ends with the very digits of an ordinary simulation of the controls that were kept."""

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


def steer(
    case: Case,
    worth: tuple[Floats, Floats] | None,
    slack: float,
    *,
    snapshots: bool = False,
    stop: StopSignal | None = None,
) -> tuple[Case, list[SimulationResult]]:
    """The case with its optimised wells on new schedules, and its flood in each realisation.

    `worth` is that of oil and of water in each well, and each period earns the most that it can.
    Without it, the case's own schedules are only changed as far as the limits demand. A rate that
    is held back is aimed at the last share `slack` below its limit.
    """
    schedules = np.array([well.schedule(case.periods) for well in case.wells])
    runs = [Rewindable(each, snapshots, stop) for each in case.realizations()]
    matrices = [well_conductances(run.simulation) for run in runs]
    periods, rule = _Periods(case, runs, slack), None
    forecast = WaterCutForecast([run.simulation for run in runs])
    for period, planned in enumerate(schedules.T):
        wish, earnings = planned.copy(), None
        if worth is not None:
            cuts = forecast.next_period([run.simulation for run in runs])
            wish = control_ends(case, planned)[0]
            earnings = (1 - cuts) * worth[0] + cuts * worth[1]
        if rule is None or not np.array_equal(wish, rule.wish):
            rule = Rule(case, matrices, wish)
        planned[:] = periods.run(period, rule, earnings)
    steered = with_schedules(case, schedules)
    for run, each in zip(runs, steered.realizations(), strict=True):
        run.simulation.case = each
    return steered, [result_of(run.simulation) for run in runs]


class _Periods:
    """Runs periods within the limits, learning how far the true rates are from the rule's."""

    def __init__(self, case: Case, runs: list[Rewindable], slack: float) -> None:
        self._runs, self._slack = runs, slack
        self._limits = rate_limits(case)
        # True rates over modelled ones: at the next period's peak, and at the last one's end.
        self._expected = self._last = np.ones((len(runs), len(case.wells)))

    def run(self, period: int, rule: Rule, worth: Floats | None) -> Floats:
        """Returns the controls that were kept."""
        runs, limits, slack, ratio = self._runs, self._limits, self._slack, self._expected
        if np.isinf(limits).all():
            controls = rule.wish if worth is None else rule.controls(limits, ratio, worth)[0]
            for run in runs:
                run.run_period(period, controls)
            return controls

        for run in runs if period else ():
            run.save()
        margin = np.full(ratio.shape, slack / 2)
        controls, rates = rule.controls((1 - margin) * limits, ratio, worth)
        if worth is None:  # the wish may well be feasible as it is
            controls, rates = rule.wish, rule.wished_rates
        for attempt in range(1, _MOST_ATTEMPTS + 1):
            peaks = np.array([run.run_period(period, controls) for run in runs])
            over, near = peaks > limits, (1 - slack) * limits
            has_room = (rates * ratio > near) & (peaks < near) & (controls is not rule.wish)
            noticed = over | (rates > _NOTICED * rates.max())
            ratio = np.where(noticed, _ratio(peaks, rates), ratio)
            is_late = attempt >= _ATTEMPTS_FOR_ROOM
            if attempt == _MOST_ATTEMPTS or not (over.any() or (has_room.any() and not is_late)):
                break
            if is_late:
                margin[over] = np.minimum(2 * margin + peaks / limits - 1, 0.5)[over]
            other, other_rates = rule.controls((1 - margin) * limits, ratio, worth)
            if (np.abs(other - controls) <= 1e-7 * controls).all():
                break
            controls, rates = other, other_rates
            for run in runs:
                run.rewind()
        ends = np.array([run.simulation.state.flow.well_rate for run in runs])
        now = np.where(noticed, _ratio(ends, rates), ratio)
        growth = (now / self._last).clip(1, 1.3) if period else 1.0
        self._expected, self._last = now * growth, now
        return controls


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
