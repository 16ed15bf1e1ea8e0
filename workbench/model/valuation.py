"""A plan's cash flow, economic limit and NPV, and risk measures over several realisations."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench.model.arrays import Floats
from workbench.model.capital import capital_cost_usd, comes_about, payments, present_usd
from workbench.model.case import TAIL_SHARE, Case
from workbench.model.economics import Economics, discounted_years, mean_price
from workbench.model.schedule.timeline import SAME_YEAR
from workbench.model.simulation_result import SimulationResult
from workbench.model.units import DAYS_PER_YEAR, M3_PER_BARREL

# As for reserves, P90 is the low figure: nine realisations in ten exceed it.
EXCEEDANCE_PERCENT = (90, 50, 10)


class Production(NamedTuple):
    """All that is bought and sold, as mean surface rates in m3/day by [step, well]."""

    years: Floats  # the end of each step
    oil: Floats
    produced_water: Floats
    injected_water: Floats
    gas: Floats


class StepPrices(NamedTuple):
    """By [step, 1], so that they multiply rates by [step, well]."""

    oil_usd_bbl: Floats
    disposal_usd_bbl: Floats
    injection_usd_bbl: Floats
    gas_usd_m3: Floats
    operating_usd_year: Floats
    discounted_days: Floats


def production_of(case: Case, result: SimulationResult) -> Production:
    gas = result.gas_rate
    if gas is None:
        gas = result.oil_rate * case.fluid.solution_gas_m3_m3
    return Production(result.years, result.oil_rate, *result.produced_and_injected_water(case), gas)


def step_prices(economics: Economics, years: Floats) -> StepPrices:
    """For the steps that end at these years."""
    edges, rate = np.concatenate(([0.0], years)), economics.discount_rate
    prices = (
        economics.oil_price_usd_bbl,
        economics.water_disposal_usd_bbl,
        economics.water_injection_usd_bbl,
        economics.gas_price_usd_m3,
        economics.operating_cost_usd_year,
    )
    columns = [mean_price(price, rate, edges) for price in prices]
    columns.append(discounted_years(rate, edges) * DAYS_PER_YEAR)
    return StepPrices(*(each[:, None] for each in columns))


def well_cash_usd(economics: Economics, production: Production) -> Floats:
    """The discounted income less the cost of water, by [step, well]."""
    prices = step_prices(economics, production.years)
    liquids = (
        prices.oil_usd_bbl * production.oil
        - prices.disposal_usd_bbl * production.produced_water
        - prices.injection_usd_bbl * production.injected_water
    )
    return (liquids / M3_PER_BARREL + prices.gas_usd_m3 * production.gas) * prices.discounted_days


def operating_cost_usd(economics: Economics, years: Floats) -> Floats:
    """What it costs to keep the field open through each step, discounted."""
    prices = step_prices(economics, years)
    return (prices.operating_usd_year * prices.discounted_days)[:, 0] / DAYS_PER_YEAR


def open_steps(economics: Economics, production: Production) -> int:
    """How many steps come before the economic limit.

    That is where the cumulative discounted operating cash flow is highest, so the field stays open
    through a loss that later income makes good. The cost of wells has no part in it.
    """
    if not economics.has_economic_limit:
        return production.years.size
    income = well_cash_usd(economics, production).sum(axis=1)
    cash = income - operating_cost_usd(economics, production.years)
    return int(np.append(0.0, cash.cumsum()).argmax())


def closing_year(economics: Economics, production: Production) -> float:
    """The economic limit, or the end of the last step if the field still pays then."""
    return float(np.append(0.0, production.years)[open_steps(economics, production)])


def npv_usd(case: Case, production: Production) -> float:
    economics = case.economics
    cash = well_cash_usd(economics, production)
    if not economics.has_economic_limit or not np.isfinite(cash).all():
        return float(cash.sum()) - capital_cost_usd(case, case.years)
    steps = open_steps(economics, production)
    operating = operating_cost_usd(economics, production.years)[:steps].sum()
    capital = capital_cost_usd(case, closing_year(economics, production))
    return float(cash[:steps].sum() - operating) - capital


def cash_flow_usd(case: Case, production: Production, closings: ArrayLike) -> dict[str, Floats]:
    """Each kind of discounted income, or cost as a negative, by step. They sum to the NPV.

    `production` is the mean over realisations, each of which ended at its year in `closings`.
    """
    economics, years = case.economics, production.years
    prices, closings = step_prices(economics, years), np.atleast_1d(closings)
    usd_per_day = {
        "oil": prices.oil_usd_bbl * production.oil / M3_PER_BARREL,
        "gas": prices.gas_usd_m3 * production.gas,
        "disposal": -prices.disposal_usd_bbl * production.produced_water / M3_PER_BARREL,
        "injection": -prices.injection_usd_bbl * production.injected_water / M3_PER_BARREL,
    }
    usd = {name: (each * prices.discounted_days).sum(axis=1) for name, each in usd_per_day.items()}
    open_share = (years[:, None] <= closings + SAME_YEAR).mean(axis=1)
    usd["operating"] = -open_share * operating_cost_usd(economics, years)
    usd["drilling"] = np.zeros(years.size)
    for payment in payments(case, closings.max()):
        share = np.mean([comes_about(payment.year, closing) for closing in closings])
        step = np.searchsorted(years[:-1], payment.year + SAME_YEAR)
        usd["drilling"][step] -= share * present_usd(economics, payment)
    return usd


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
