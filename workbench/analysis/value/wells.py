"""What each well adds to a plan, found by simulating the plan without it."""

import math
from collections.abc import Sequence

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
from workbench.backends.protocol import Backend
from workbench.model.capital import payments
from workbench.model.case import Case
from workbench.model.valuation import percentiles
from workbench.stop import StopSignal

_TRIED_PRICES = np.append(0.0, np.geomspace(1, 1e4, 33))  # USD/bbl
_NOTHING_USD = 1e-3


def well_values(
    plan: PlanSource, *, simulator: str | Backend | None = None, workers: int | None = None
) -> pd.DataFrame:
    """Find what each well is worth, by simulating the plan once more without it.

    The other wells keep their places and controls. Wells compete for oil and support each other, so
    their values do not add up to the plan's NPV.

    Parameters
    ----------
    plan : Case, xarray.Dataset, str or path
        A case, a result of `simulate` or `optimize`, or the file or built-in name of one.
    simulator : {"fast", "reference", "flow"}, optional
        By default a result's own simulator, or else "fast".
    workers : int, optional
        The number of threads that simulate. By default there is one for each core.

    Returns
    -------
    pandas.DataFrame
        A row for each well, with zeros for one that is not drilled:

        - `incremental_npv_usd`: the plan's NPV less that of the plan without the well.
        - `oil_m3`: what the well produces.
        - `incremental_oil_m3`: what the whole field produces more because of it.
        - `oil_from_others_m3`: the difference, which it takes from other wells. It is negative for
          a well that helps them, as an injector does.
        - `cost_usd`: what it and its events cost, not discounted.
        - `break_even_price_usd_bbl`: the constant oil price above which it adds to the NPV. It is
          NaN if no rise in price would make it pay, and not above zero if it pays at any price.

        With realisations these are means, and `incremental_npv_p90_usd`, `incremental_npv_p10_usd`
        and `paying_share`, the fraction of them in which the well adds to the NPV, join them.

    Raises
    ------
    InputError
        If the plan or an option cannot be used.
    SimulationError
        If the plan, or the plan without one of its wells, cannot be simulated.

    See Also
    --------
    plan_gains : What the whole plan is worth.

    Examples
    --------
    >>> import workbench as wb
    >>> case = wb.load_case("1A")
    >>> infill = wb.Well(name="N1", kind="producer", cell=(30, 30), bhp_bar=250, cost_usd=5e6)
    >>> values = wb.well_values(case.replace(wells=[*case.wells, infill]))
    >>> bool(values.loc["N1", "incremental_oil_m3"] < values.loc["N1", "oil_m3"])
    True
    """
    subject = Subject.of(plan, simulator, workers)
    table, notices = value_wells(subject, [well.name for well in subject.plan.wells])
    warn_about(notices)
    return table


def value_wells(
    subject: Subject, names: Sequence[str], stop: StopSignal | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """The rows of `well_values` for these wells, and the simulator's notices."""
    plan = subject.plan
    cases = {"the plan": plan} | {f"the plan without {n}": _without(plan, n) for n in names}
    whole, *others = appraisals = appraise(subject, cases, stop)
    numbers = {well.name: number for number, well in enumerate(plan.wells)}
    rows = [_row(whole, other, numbers[name]) for name, other in zip(names, others, strict=True)]
    table = pd.DataFrame(rows, pd.Index(list(names), name="well"))
    return table, notices_of(list(cases), appraisals)


def _without(plan: Case, name: str) -> Case:
    """Its past stays in the history, and others may still borrow its controls."""
    wells = (w.model_copy(update={"drilled": False}) if w.name == name else w for w in plan.wells)
    return plan.model_copy(update={"wells": tuple(wells)})


def _row(plan: Appraisal, without: Appraisal, well: int) -> dict[str, float]:
    gains_usd, oil_m3 = plan.npvs_usd - without.npvs_usd, plan.oil_m3
    added_m3 = oil_m3.sum() - without.oil_m3.sum()
    paid = payments(plan.case, max(plan.closings))
    row = {
        "incremental_npv_usd": gains_usd.mean(),
        "oil_m3": oil_m3[well],
        "incremental_oil_m3": added_m3,
        "oil_from_others_m3": oil_m3[well] - added_m3,
        "cost_usd": math.fsum(each.usd for each in paid if each.well == well),
        "break_even_price_usd_bbl": break_even_price(plan, without),
    }
    if gains_usd.size > 1:
        low, _, high = percentiles(gains_usd)
        row |= {"incremental_npv_p90_usd": low, "incremental_npv_p10_usd": high}
        row["paying_share"] = (gains_usd > 0).mean()
    return row


def break_even_price(plan: Appraisal, other: Appraisal) -> float:
    """The constant oil price, in USD/bbl, above which the plan has the higher NPV, or else NaN."""
    from scipy.optimize import brentq  # slow to import

    def gain_usd(price: float) -> float:
        gains = plan.at_oil_price(price).npvs_usd - other.at_oil_price(price).npvs_usd
        return float(gains.mean())

    if not plan.case.economics.has_economic_limit:  # the gain is linear in the price
        at_zero = gain_usd(0.0)
        slope = (gain_usd(100.0) - at_zero) / 100
        return -at_zero / slope + 0.0 if slope > _NOTHING_USD else math.nan
    # The field closes at another time at each price, so come down until the gain is gone.
    above = math.nan
    for price in _TRIED_PRICES[::-1].tolist():
        if gain_usd(price) <= _NOTHING_USD:
            if math.isnan(above):
                return above
            return float(brentq(lambda p: gain_usd(p) - _NOTHING_USD, price, above, xtol=1e-6))
        above = price
    return 0.0
