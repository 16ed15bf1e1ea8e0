"""The date from which a plan is made."""

import datetime

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import show


def date_at(case: Case, years: float) -> datetime.date:
    """So long after the start of a case that has a date."""
    assert case.start_date is not None
    return case.start_date + datetime.timedelta(round(years * DAYS_PER_YEAR))


def first_date(case: Case) -> datetime.date:
    """Where its history begins, if it has one."""
    return date_at(case, -case.history.years if case.history else 0)


def set_start_date(case: Case, typed: str) -> Case:
    """A year alone is its first day, and a blank is the beginning of any history.

    The end stays. From a date at or after the end, the horizon keeps its length instead.
    """
    if not (text := typed.strip()):
        has_past = case.start_date and (case.history or case.deck)
        return case.replace(start_date=first_date(case) if has_past else None)
    try:
        date = datetime.date.fromisoformat(f"{text}-01-01" if len(text) == 4 else text)
    except ValueError:
        raise InputError(f"{show(typed)} is not a date such as 2034-01-31, or a year") from None
    if case.start_date is None or case.start_date == date:
        return case.replace(start_date=date)
    if date < first_date(case):
        if case.deck is None and case.history is None:  # no past depends on the date
            return case.replace(start_date=None).replace(start_date=date)
        raise InputError(f"must be {first_date(case)} or later")
    if date >= date_at(case, case.years):
        return case.replace(start_date=date, years=case.years)
    return case.replace(start_date=date)
