"""The keywords that set a well's completion and limits, and the field's capacities."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from workbench.io.eclipse.units import UNIT_SYSTEMS, UnitSystem
from workbench.io.eclipse.writer.stages import Completion, Control, WellState
from workbench.io.eclipse.writer.text import Item, keyword, record
from workbench.model.case import Case
from workbench.model.schedule.timeline import BHP, CAPACITY_KEYS, LIQUID, OIL, RESERVOIR, WATER

GROUP, METRIC = "WELLS", UNIT_SYSTEMS["METRIC"]
_SAFE_NAME = re.compile(r"(?!.*--)[A-Za-z][A-Za-z0-9_-]{0,7}")
# In an order in which each finds what it needs.
_KEYWORDS = (
    *("WELSPECS", "COMPORD", "WELOPEN", "COMPDAT", "WTEST", "WCONINJE", "WCONPROD", "WCONHIST"),
    *("WELTARG", "WEFAC", "WECON", "GCONPROD", "GCONINJE"),
)


class Extras(NamedTuple):
    """What a user's deck says of a well, and a case does not hold. It is written as it stands."""

    specification: tuple[Item, ...] = ()  # its WELSPECS record
    group: str = GROUP  # of a well that has no such record
    gas_rate: Item = None
    lift: tuple[Item, ...] = ()  # the THP limit, the VFP table and the artificial lift
    injection_lift: tuple[Item, ...] = ()  # the first two of those, for an injector


def deck_names(case: Case, kept: Iterable[str] = ()) -> dict[str, str]:
    """Each well's own name where a deck can hold it, and otherwise W1, W2 and so on.

    The wells of the history are among them. `kept` are the names that the deck has already.
    """
    names = {name: name for name in kept}
    taken = {"FIELD", GROUP, *(name.upper() for name in names)}
    wells = [well.name for well in (*case.wells, *(case.history.wells if case.history else ()))]
    for name in wells:
        if _SAFE_NAME.fullmatch(name) and name.upper() not in taken:
            names[name] = name
        taken.add(name.upper())
    spare = (f"W{number}" for number in count(1) if f"W{number}" not in taken)
    return {name: names.get(name) or next(spare) for name in dict.fromkeys(wells)}


@dataclass
class Records:
    """Gathers what changes on one day."""

    shape: tuple[int, int, int]
    units: UnitSystem = METRIC
    _by_keyword: dict[str, list[str]] = field(default_factory=dict)

    def add(self, name: str, *items: Item) -> None:
        while items[-1] is None:
            items = items[:-1]
        self._by_keyword.setdefault(name, []).append(record(*items))

    def lines(self) -> list[str]:
        names = sorted(self._by_keyword, key=_KEYWORDS.index)
        return [line for name in names for line in keyword(name, *self._by_keyword[name], "/")]

    def complete(self, name: str, state: WellState, extras: Extras, is_new: bool) -> None:
        """Give the well this completion, in place of any that it has."""
        completion, phase = state.completion, "WATER" if state.control.is_injector else "OIL"
        # NO forbids crossflow, so that no perforation flows backwards.
        usual = (name, extras.group, None, None, None, phase, None, None, "SHUT", "NO")
        given = extras.specification or usual
        datum = completion.datum_m / self.units.length_m
        self.add("WELSPECS", name, given[1], *completion.head, datum, *given[5:])
        if not is_new:
            self.add("WELOPEN", name, "SHUT", 0, 0, 0)
        elif len({cell % (self.shape[0] * self.shape[1]) for cell in completion.cells}) > 1:
            self.add("COMPORD", name, "INPUT")
        for items in compdat_items(completion, self.shape, self.units):
            self.add("COMPDAT", name, *items)

    def shut(self, name: str) -> None:
        self.add("WELOPEN", name, "SHUT")

    def retry_daily(self, name: str) -> None:
        """Without this, a well that once cannot flow at its pressure stays shut."""
        self.add("WTEST", name, 1, "P")

    def control(self, name: str, control: Control, extras: Extras) -> None:
        """Always by a whole record: after WELOPEN, Flow 2022.10 keeps shut a well that began so."""
        limits, units = control.limits, self.units
        bhp = limits[BHP] / units.pressure_bar
        if control.is_injector:
            surface = min(limits[WATER], limits[LIQUID], *control.observed[1:2])
            rates = {"RATE": self._rate(surface), "RESV": self._rate(limits[RESERVOIR])}
            mode = _first_given(rates, "BHP")
            items = (*rates.values(), bhp, *extras.injection_lift)
            self.add("WCONINJE", name, "WATER", "OPEN", mode, *items)
        elif control.observed:
            oil, water, gas = control.observed
            observed = self._rate(oil), self._rate(water), gas / units.gas_rate_m3_day
            self.add("WCONHIST", name, "OPEN", "RESV", *observed)
            self.add("WELTARG", name, "BHP", bhp)
        else:
            kinds = {"ORAT": OIL, "WRAT": WATER, "LRAT": LIQUID, "RESV": RESERVOIR}
            rates = {mode: self._rate(limits[kind]) for mode, kind in kinds.items()}
            first, second, *others = rates.values()
            items = (first, second, extras.gas_rate, *others, bhp, *extras.lift)
            self.add("WCONPROD", name, "OPEN", _first_given(rates, "BHP"), *items)

    def efficiency(self, name: str, state: WellState) -> None:
        self.add("WEFAC", name, state.efficiency)

    def economic_limits(self, name: str, state: WellState) -> None:
        oil, water_cut = self._rate(state.min_oil_rate), _given(state.max_water_cut)
        self.add("WECON", name, oil, None, water_cut, None, None, "WELL")

    def capacities(
        self, values: tuple[float, ...], before: tuple[float, ...], gas: Item = None
    ) -> None:
        """Only for the side, production or injection, on which they differ from those before."""
        oil, water, liquid, reservoir, injection, voidage = (
            values[CAPACITY_KEYS.index(key)] for key in _CAPACITIES
        )
        pairs = zip(CAPACITY_KEYS, values, before, strict=True)
        changed = {capacity_keyword(key) for key, new, old in pairs if new != old}
        if "GCONPROD" in changed:
            limits = {"ORAT": oil, "WRAT": water, "LRAT": liquid, "RESV": reservoir}
            rates = {mode: self._rate(limit) for mode, limit in limits.items()}
            items = (rates["ORAT"], rates["WRAT"], gas, rates["LRAT"], "RATE")
            mode = _first_given(rates, "NONE" if gas is None else "GRAT")
            self.add("GCONPROD", "FIELD", mode, *items, *[None] * 6, rates["RESV"])
        if "GCONINJE" in changed:
            rates = {"RATE": self._rate(injection), "VREP": _given(voidage)}
            mode = _first_given(rates, "NONE")
            self.add("GCONINJE", "FIELD", "WATER", mode, rates["RATE"], None, None, rates["VREP"])

    def _rate(self, m3_day: float) -> float | None:
        return _given(m3_day / self.units.rate_m3_day)


_CAPACITIES = (
    *(f"{what}_capacity_m3_day" for what in ("oil", "water", "liquid", "reservoir", "injection")),
    "voidage_replacement",
)


def capacity_keyword(key: str) -> str:
    return "GCONPROD" if key in _CAPACITIES[:4] else "GCONINJE"


def compdat_items(
    completion: Completion, shape: tuple[int, int, int], units: UnitSystem
) -> list[tuple[Item, ...]]:
    """One record, less the well's name, for each run of perforations down a column.

    A well index that is Peaceman's for the whole cell is left for the simulator to find, so that
    OPM Flow checks ours. Any other is stated as the connection factor.
    """
    cells, is_usual = np.array(completion.cells), np.array(completion.is_usual)
    k, j, i = np.add(np.unravel_index(cells, shape[::-1]), 1).tolist()
    goes_on = (np.diff(cells) == shape[0] * shape[1]) & is_usual[1:] & is_usual[:-1]
    diameter = 2 * completion.radius_m / units.length_m
    records: list[tuple[Item, ...]] = []
    for run in np.split(np.arange(cells.size), np.flatnonzero(~goes_on) + 1):
        first, last = run[[0, -1]]
        place, index = (i[first], j[first], k[first], k[last]), completion.well_index[first]
        if is_usual[first] and index:
            records.append((*place, "OPEN", None, None, diameter, None, completion.skin or None))
        else:  # a factor of zero would stand for the default
            factor = (index or 1.0) * units.pressure_bar / units.rate_m3_day
            records.append((*place, "OPEN" if index else "SHUT", None, factor, diameter))
    return records


def _given(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


def _first_given(rates: Mapping[str, float | None], otherwise: str) -> str:
    return next((mode for mode, rate in rates.items() if rate is not None), otherwise)
