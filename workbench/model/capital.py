"""What the wells and their events cost, and when that is paid."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from workbench.model.economics import Economics, price_at
from workbench.model.perforations import Layout, completed_lengths_m
from workbench.model.schedule.timeline import SAME_YEAR
from workbench.model.well import Well


class Development(Layout, Protocol):
    """The part of a `Case` that its costs follow from."""

    @property
    def economics(self) -> Economics: ...
    @property
    def scheduled_wells(self) -> tuple[Well, ...]: ...


class Payment(NamedTuple):
    """A cost that falls at one time: a well's own, or that of one of its events."""

    well: int
    year: float
    usd: float  # not discounted


def comes_about(year: float, closing: float) -> bool:
    """Whether what is planned for a year happens, in a field that closes at another."""
    return year == 0 or year < closing - SAME_YEAR


def payments(case: Development, closing: float) -> list[Payment]:
    """The costs of the wells and their events that fall before the field closes."""
    economics, due = case.economics, []
    is_by_length = np.any(economics.drilling_cost_usd_m)
    lengths_m = completed_lengths_m(case) if is_by_length else np.zeros(len(case.wells))
    for number, well in enumerate(case.scheduled_wells):
        start, usd = well.start_year, well.cost_usd
        if not well.drilled or not comes_about(start, closing):
            continue
        if usd is None:
            usd = float(price_at(economics.well_cost_usd, start))
        if is_by_length and well.cost_usd != 0:
            usd += float(lengths_m[number] * price_at(economics.drilling_cost_usd_m, start))
        due.append(Payment(number, start, usd))
        due += [Payment(number, max(e.year, start), e.cost_usd) for e in well.events if e.cost_usd]
    return [each for each in due if each.usd and comes_about(each.year, closing)]


def present_usd(economics: Economics, payment: Payment) -> float:
    return float(payment.usd * (1 + economics.discount_rate) ** -payment.year)


def capital_cost_usd(case: Development, closing: float) -> float:
    """The sum of the payments, each discounted from its year."""
    return math.fsum(present_usd(case.economics, each) for each in payments(case, closing))
