"""A plan's NPV and cumulative oil, and their risk measures over several realisations."""

import numpy as np
from numpy.typing import ArrayLike

from workbench.model.arrays import Floats
from workbench.model.case import TAIL_SHARE, Case
from workbench.model.economics import cash_flow_usd
from workbench.model.units import DAYS_PER_YEAR

# As for reserves, P90 is the low figure: nine realisations in ten exceed it.
EXCEEDANCE_PERCENT = (90, 50, 10)


def npv_usd(case: Case, time: Floats, oil_rate: Floats, water_rate: Floats) -> float:
    """From step ends in years, and mean rates in m3/day as [step, well]."""
    is_injector = np.array([well.is_injector for well in case.wells])
    cash = cash_flow_usd(case.economics, time, oil_rate, water_rate, is_injector)
    return float(cash.sum()) - case.drilling_cost_usd


def oil_m3(time: Floats, oil_rate: Floats) -> float:
    """Cumulative oil, from step ends in years and mean rates in m3/day as [step, well]."""
    return float(np.diff(time, prepend=0.0) @ oil_rate.sum(axis=1)) * DAYS_PER_YEAR


def tail_weights(values: ArrayLike, share: float) -> Floats:
    """Weights that sum to 1 and give the mean of the lowest `share` of equally likely values.

    That mean is the conditional value at risk (CVaR) of Rockafellar and Uryasev, Journal of Banking
    & Finance 26 (2002). A value that straddles the end of the tail counts in part, and of equal
    values the earlier counts first.
    """
    order = np.argsort(np.asarray(values, dtype=float), kind="stable")
    count = TAIL_SHARE.check("tail_share", share) * order.size
    weights = np.empty(order.size)
    weights[order] = np.clip(count - np.arange(order.size), 0, 1) / count
    return weights


def tail_mean(values: ArrayLike, share: float) -> float:
    return float(tail_weights(values, share) @ np.asarray(values, dtype=float))


def percentiles(values: ArrayLike) -> Floats:
    """P90, P50 and P10, interpolated linearly between the sorted values."""
    return np.percentile(np.asarray(values, dtype=float), [100 - p for p in EXCEEDANCE_PERCENT])
