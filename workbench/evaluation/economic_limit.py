"""A simulation as it is once the field has closed at its economic limit.

Closing changes nothing that came before it, so the simulators run to the end and know no prices.
"""

from dataclasses import replace

import numpy as np

from workbench.model.case import Case, rate_limits
from workbench.model.simulation_result import SimulationResult, Snapshots
from workbench.model.valuation import open_steps, production_of


def until_economic_limit(case: Case, result: SimulationResult) -> SimulationResult:
    """After the limit the rates are zero, the BHPs are NaN and the cells stay as they were."""
    if not case.economics.has_economic_limit:
        return result
    steps = open_steps(case.economics, production_of(case, result))
    if steps == result.years.size or not np.isfinite(result.oil_rate + result.water_rate).all():
        return result
    starts = np.append(0.0, result.years)
    is_open = (np.arange(result.years.size) < steps)[:, None]
    oil, water = result.oil_rate * is_open, result.water_rate * is_open
    # Only the highest peak is known. If it came later, the highest step stands in for the peak
    # before it. That is a little too low to show that a limit holds, so a peak above one is kept.
    is_late = (result.peak_years >= starts[steps]) & (result.peak_rate <= rate_limits(case))
    return replace(
        result,
        oil_rate=oil,
        water_rate=water,
        injection_rate=None if result.injection_rate is None else result.injection_rate * is_open,
        gas_rate=None if result.gas_rate is None else result.gas_rate * is_open,
        bhp_bar=np.where(is_open, result.bhp_bar, np.nan),
        peak_rate=np.where(is_late, (oil + water).max(axis=0), result.peak_rate),
        peak_years=np.where(is_late, starts[(oil + water).argmax(axis=0)], result.peak_years),
        snapshots=result.snapshots and _held_from(result.snapshots, starts[steps]),
    )


def _held_from(snapshots: Snapshots, year: float) -> Snapshots:
    """Those after a year are replaced by the cells at that year, interpolated between two."""
    years = snapshots.years
    after = min(int(np.searchsorted(years, year, side="right")), years.size - 1)
    share = (year - years[after - 1]) / (years[after] - years[after - 1])
    saturation, pressure = snapshots.water_saturation.copy(), snapshots.pressure_bar.copy()
    for values in (saturation, pressure):
        values[after:] = values[after - 1] + share * (values[after] - values[after - 1])
    return Snapshots(years, saturation, pressure)
