"""What a whole plan gains over its baselines, when it pays back, and at which oil prices."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.analysis.value.appraisal import (
    Appraisal,
    PlanSource,
    Subject,
    appraise,
    notices_of,
    warn_about,
)
from workbench.analysis.value.baselines import do_nothing, reactive
from workbench.analysis.value.wells import break_even_price
from workbench.backends.protocol import Backend
from workbench.errors import InputError
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.case_file import load_case
from workbench.model.case import Case
from workbench.model.economics import price_at
from workbench.model.validation import Range, is_sequence, show
from workbench.model.valuation import percentiles
from workbench.stop import StopSignal

PLAN, DO_NOTHING, REACTIVE = "plan", "do nothing", "reactive"
_SWEEP = np.linspace(0.25, 2, 8)  # times the first year's price


def plan_gains(
    plan: PlanSource,
    *,
    given: Case | FilePath | None = None,
    simulator: str | Backend | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """Compare a plan with doing nothing, and with running its wells reactively.

    To do nothing is to drill and convert no well, and to run those that exist as they were given.
    A well exists if it is neither movable nor optional, and costs nothing. The reactive baseline
    drills the plan's wells, runs them at the controls that they were given, chokes each to its
    `max_rate_m3_day`, and shuts each producer for good at the break-even water cut.

    Parameters
    ----------
    plan : Case, xarray.Dataset, str or path
        A case, a result of `simulate` or `optimize`, or the file or built-in name of one.
    given : Case, str or path, optional
        The case before the plan was made. Only its wells are taken. By default they are those that
        `optimize` was given, or else the plan's own.
    simulator : {"fast", "reference", "flow"}, optional
        By default a result's own simulator, or else "fast".
    workers : int, optional
        The number of threads that simulate. By default there is one for each core.

    Returns
    -------
    pandas.DataFrame
        The rows "plan", "do nothing" and "reactive", each with its `npv_usd`, `oil_m3` and whether
        it is `feasible`. A baseline's row also says how the plan compares with it:

        - `gain_usd`: the plan's NPV less the baseline's.
        - `payback_years`, `discounted_payback_years`: the time from which the plan's cumulative
          cash stays ahead of the baseline's, or NaN if it ends behind.
        - `break_even_price_usd_bbl`: the constant oil price above which the plan gains, or NaN if
          no rise in price would make it gain.

        With realisations these are means, and `gain_p90_usd`, `gain_p10_usd` and `gaining_share`,
        the fraction of them in which the plan is ahead, join them.

    Raises
    ------
    InputError
        If the plan or an option cannot be used.
    SimulationError
        If the plan or a baseline cannot be simulated.

    See Also
    --------
    price_sweep : The same three NPVs at other oil prices.
    well_values : What each well is worth.

    Examples
    --------
    >>> import workbench as wb
    >>> field = wb.generate_field(shape=(10, 10, 1), seed=1)
    >>> gains = wb.plan_gains(wb.load_case("1A").with_field(field))
    >>> list(gains.index)
    ['plan', 'do nothing', 'reactive']
    >>> bool(gains.loc["reactive", "gain_usd"] < 0)  # the plan goes on producing water at a loss
    True
    """
    appraisals, notices = appraise_baselines(subject_of(plan, given, simulator, workers))
    warn_about(notices)
    return gains_table(appraisals)


def price_sweep(
    plan: PlanSource,
    oil_prices_usd_bbl: Iterable[float] | None = None,
    *,
    given: Case | FilePath | None = None,
    simulator: str | Backend | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """The NPVs of a plan and of its two baselines at other oil prices.

    Each is simulated once, and its wells are run the same at every price. Only the economic limit
    moves.

    Parameters
    ----------
    plan : Case, xarray.Dataset, str or path
        A case, a result of `simulate` or `optimize`, or the file or built-in name of one.
    oil_prices_usd_bbl : sequence of float, optional
        Constant prices in US dollars a barrel. By default there are eight, from a quarter of the
        first year's price to twice that price.
    given : Case, str or path, optional
        The case before the plan was made, as in `plan_gains`.
    simulator : {"fast", "reference", "flow"}, optional
        By default a result's own simulator, or else "fast".
    workers : int, optional
        The number of threads that simulate. By default there is one for each core.

    Returns
    -------
    pandas.DataFrame
        A row for each `oil_price_usd_bbl`, with `npv_usd`, `do_nothing_npv_usd` and
        `reactive_npv_usd`. With realisations they are means.

    Raises
    ------
    InputError
        If the plan, a price or an option cannot be used.
    SimulationError
        If the plan or a baseline cannot be simulated.

    See Also
    --------
    plan_gains : Describes the baselines, and gives the break-even prices.

    Examples
    --------
    >>> import workbench as wb
    >>> field = wb.generate_field(shape=(10, 10, 1), seed=1)
    >>> sweep = wb.price_sweep(wb.load_case("1A").with_field(field), [40, 80, 120])
    >>> sweep["npv_usd"].is_monotonic_increasing
    True
    """
    prices = None if oil_prices_usd_bbl is None else checked_prices(oil_prices_usd_bbl)
    appraisals, notices = appraise_baselines(subject_of(plan, given, simulator, workers))
    warn_about(notices)
    return sweep_table(appraisals, prices)


def checked_prices(prices: object) -> list[float]:
    if not is_sequence(prices) or len(prices) == 0:
        raise InputError(f"oil_prices_usd_bbl = {show(prices)}: must be a list of prices")
    return [Range(0, 1e6).check("oil price", price) for price in prices]


def subject_of(
    plan: PlanSource,
    given: Case | FilePath | None,
    simulator: str | Backend | None,
    workers: int | None,
) -> Subject:
    subject = Subject.of(plan, simulator, workers)
    if given is None:
        return subject
    wells = load_case(given).wells
    try:
        return replace(subject, given_wells=subject.plan.replace(wells=wells).wells)
    except InputError as error:
        raise InputError(f"the wells of given do not fit the plan: {error}") from None


def appraise_baselines(
    subject: Subject, stop: StopSignal | None = None
) -> tuple[dict[str, Appraisal], list[str]]:
    """The plan and its baselines, and the simulator's notices."""
    cases = {
        "the plan": subject.plan,
        "the do-nothing baseline": do_nothing(subject.plan, subject.given_wells),
        "the reactive baseline": reactive(subject.plan, subject.given_wells),
    }
    appraisals = appraise(subject, cases, stop)
    by_name = dict(zip((PLAN, DO_NOTHING, REACTIVE), appraisals, strict=True))
    return by_name, notices_of(list(cases), appraisals)


def gains_table(appraisals: dict[str, Appraisal]) -> pd.DataFrame:
    rows = [
        {"npv_usd": each.npvs_usd.mean(), "oil_m3": each.oil_m3.sum(), "feasible": each.feasible}
        | ({} if name == PLAN else _gain(appraisals[PLAN], each))
        for name, each in appraisals.items()
    ]
    return pd.DataFrame(rows, pd.Index(list(appraisals), name="strategy"))


def sweep_table(
    appraisals: dict[str, Appraisal], prices: list[float] | None = None
) -> pd.DataFrame:
    if prices is None:
        own = price_at(appraisals[PLAN].case.economics.oil_price_usd_bbl, 0.0)
        prices = np.unique(own * _SWEEP).tolist()
    columns = ("npv_usd", "do_nothing_npv_usd", "reactive_npv_usd")
    rows = [[each.at_oil_price(p).npvs_usd.mean() for each in appraisals.values()] for p in prices]
    return pd.DataFrame(rows, pd.Index(prices, name="oil_price_usd_bbl"), list(columns))


def _gain(plan: Appraisal, baseline: Appraisal) -> dict[str, float]:
    gains_usd = plan.npvs_usd - baseline.npvs_usd
    row = {
        "gain_usd": gains_usd.mean(),
        "payback_years": _payback_years(plan, baseline, discounted=False),
        "discounted_payback_years": _payback_years(plan, baseline, discounted=True),
        "break_even_price_usd_bbl": break_even_price(plan, baseline),
    }
    if gains_usd.size > 1:
        low, _, high = percentiles(gains_usd)
        row |= {"gain_p90_usd": low, "gain_p10_usd": high, "gaining_share": (gains_usd > 0).mean()}
    return row


def _payback_years(plan: Appraisal, baseline: Appraisal, *, discounted: bool) -> float:
    """Within a report step, wells are paid for at its start and other cash comes evenly."""
    ours, theirs = (each.cash_usd(discounted=discounted) for each in (plan, baseline))
    cash, capital = np.subtract(ours, theirs)
    at_end = cash.cumsum()
    at_start = at_end - cash + capital
    rounding = 1e-9 * abs(ours[0]).sum()
    if at_end[-1] < -rounding:
        return math.nan
    if not (behind := np.flatnonzero(np.minimum(at_start, at_end) < -rounding)).size:
        return 0.0
    step, edges = behind[-1], np.append(0.0, plan.productions[0].years)
    if at_end[step] < 0:  # the baseline's own wells are paid for in the next step
        return float(edges[step + 1])
    return float(np.interp(0, (at_start[step], at_end[step]), edges[step : step + 2]))
