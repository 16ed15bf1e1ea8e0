"""A quick estimate of what a layout yields under feedback control, for the coarse model.

No period is repeated, so rates overshoot their limits. In an incompressible flood, lower rates give
the same volumes later. A period that overshoots is therefore stretched in time afterwards.
"""

from dataclasses import replace

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case, rate_limits
from workbench.model.simulation_result import SimulationResult
from workbench.optimization.feedback.controller import PeriodRunner, run_periods
from workbench.optimization.feedback.rewinding import Sequential
from workbench.stop import StopSignal

_SLACK = 0.01


def estimate_with_feedback(
    case: Case, prices: tuple[Floats, Floats], stop: StopSignal | None
) -> SimulationResult:
    """The rough result of one plain flood. Its peak rates are those that the control aimed at."""
    run = Sequential(case, False, stop, is_rough=True)
    if not any(well.control_range for well in case.wells):
        run.simulation.advance()
        return run.result(case)
    periods = PeriodRunner(case, [run], _SLACK, attempts=1)
    result = run.result(run_periods(case, prices, [run], periods))
    overshoot = _overshoot(case, run.simulation.record.period_peak_rate)
    stretch = np.repeat(overshoot, result.years.size // case.periods)
    return replace(
        result,
        oil_rate=_stretched(result.oil_rate, stretch),
        water_rate=_stretched(result.water_rate, stretch),
        peak_rate=periods.aimed,
    )


def _overshoot(case: Case, peaks: Floats) -> Floats:
    """By period, how many times its limits allow the injection or the production is; at least 1."""
    injects = np.array([well.is_injector for well in case.wells])
    kinds = np.column_stack((injects, ~injects))
    allowed = np.minimum(peaks, rate_limits(case)) @ kinds
    overshoot: Floats = ((peaks @ kinds + 1e-30) / (allowed + 1e-30)).max(axis=1)
    return overshoot


def _stretched(rates: Floats, stretch: Floats) -> Floats:
    """Rates [report step, well], if each of the equal steps took `stretch` times as long."""
    ends, steps = np.append(0.0, stretch.cumsum()), np.arange(stretch.size + 1)
    volumes = [np.interp(steps, ends, np.append(0.0, each.cumsum())) for each in rates.T]
    return np.diff(volumes).T
