"""The rates that were measured in a case's wells, through its history and its plan."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Bools, Floats
from workbench.model.case import Case
from workbench.model.schedule.timeline import SAME_YEAR, events_before
from workbench.model.well import Well


class Observations(NamedTuple):
    """Rates are in m3/day, as means over each interval, and NaN where none was measured."""

    edges: Floats  # in years from the case's start, and so negative in its history
    names: list[str]
    rates: Floats  # [oil or produced water or injected water, interval, well]
    is_idle: Bools  # the same: the well is shut, or is of the other kind

    @property
    def field_rates(self) -> Floats:
        """As [kind of rate, interval]. A total is unknown if that of any flowing well is."""
        totals = np.where(self.is_idle, 0.0, self.rates).sum(axis=2)
        return np.where(np.isnan(self.rates).all(axis=2), np.nan, totals)


def observations_of(case: Case) -> Observations:
    """What the wells' events hold, in intervals within which none of it changes."""
    past, begin = (case.history.wells, -case.history.years) if case.history else ((), 0.0)
    lives = [(well, begin, 0.0) for well in past] + [(well, 0.0, case.years) for well in case.wells]
    dates = [first + event.year for well, first, _ in lives for event in well.events]
    edges = np.unique(np.clip([begin, 0.0, case.years, *dates], begin, case.years))
    edges = edges[np.diff(edges, prepend=-np.inf) > SAME_YEAR]
    middle, names = (edges[:-1] + edges[1:]) / 2, list(dict.fromkeys(w.name for w, *_ in lives))
    shape = (3, middle.size, len(names))
    rates, is_idle = np.full(shape, np.nan), np.ones(shape, dtype=bool)
    for well, first, last in lives:
        within, n = (middle > first) & (middle < last), names.index(well.name)
        rates[:, within, n], is_idle[:, within, n] = _at(well, middle[within] - first)
    return _ended(Observations(edges, names, rates, is_idle))


def _at(well: Well, years: Floats) -> tuple[Floats, Bools]:
    """The observed rates, and whether each is idle, as [kind of rate, time]."""
    rates = np.full((3, len(well.events) + 1), np.nan)
    injects, is_shut = np.full(rates.shape[1], well.is_injector), np.zeros(rates.shape[1], bool)
    for n, event in enumerate(well.events, 1):
        injects[n], is_shut[n] = (event.kind or well.kind) == "injector", event.shut
        oil, water = event.observed_oil_m3_day, event.observed_water_m3_day
        measured = [None, None, water] if injects[n] else [oil, water, None]
        rates[:, n] = np.array(measured, dtype=float) * event.efficiency
    count = events_before(well.events, years)
    is_idle = np.array([injects, injects, ~injects])[:, count] | is_shut[count]
    is_idle |= (years < well.start_year) | (not well.drilled)
    return np.where(is_idle, np.nan, rates[:, count]), is_idle


def _ended(seen: Observations) -> Observations:
    """Without the rest of the last measurement, once it has lasted as long as the one before.

    The last event has no end, so a plan that outlasts its deck would seem to have been measured.
    """
    rates = np.nan_to_num(seen.rates, nan=-1.0)
    changes = seen.edges[np.flatnonzero((np.diff(rates, axis=1, prepend=-1) != 0).any(axis=(0, 2)))]
    if changes.size < 2 or np.isnan(seen.rates[:, -1]).all():
        return seen
    end = changes[-1] + 1.2 * (changes[-1] - changes[-2])  # months differ in length
    kept = int((seen.edges[:-1] < end).sum())
    edges = seen.edges[: kept + 1].clip(max=end)
    return Observations(edges, seen.names, seen.rates[:, :kept], seen.is_idle[:, :kept])
