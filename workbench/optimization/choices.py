"""The development decisions of a case, each a choice among a list of values.

An optimiser sees a choice as a whole number, the index of its value. Lengths, angles and dates are
spaced about as finely as a simulation can tell them apart, and include the case's own value.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.case import Case
from workbench.model.schedule.drilling import as_other_kind, other_controls, rig_starts
from workbench.model.well import Controls, Well
from workbench.optimization.path_variables import PathFamily, lattice

_STEPS_YEARS = (1 / 12, 1 / 4, 1 / 2, 1, 2, 5)
_MOST_DATES = 40
_CONTROL_STEPS = 16


class Choice(NamedTuple):
    well: int
    kind: str  # one of those that `Space.variables` lists
    values: Sequence[float]
    start: int  # the index of the case's own value


def may_be_drilled(well: Well) -> bool:
    return well.drilled or well.optional


def may_change_kind(well: Well) -> bool:
    """Whether it may be drilled as the other kind, as against converted at a date."""
    is_dated = well.conversion_year_range is not None or well.conversion_year is not None
    return well.convertible and well.is_new and not is_dated


def control_key(held: Well | Controls) -> str:
    return "rate_m3_day" if held.is_rate_controlled else "bhp_bar"


class Choices:
    """Its methods take the choices' indices as [plan, choice]."""

    def __init__(self, case: Case) -> None:
        self._case, wells = case, case.wells
        candidates = [n for n, well in enumerate(wells) if may_be_drilled(well)]
        self.paths = {
            n: PathFamily(case.field, path) for n in candidates if (path := wells[n].path_m)
        }
        self._queue = [n for n in candidates if wells[n].is_new and case.facilities.drilling_days]
        self._borrowed = {
            n: other_controls(well, wells)
            for n, well in enumerate(wells)
            if well.convertible or well.conversion_year is not None
        }
        every = [choice for n in candidates for choice in self._of_well(n)]
        self.all = [each for each in (*every, *self._places()) if len(each.values) > 1]
        self._fixed = {(each.well, each.kind): each.values[each.start] for each in every}
        self.start: Ints = np.array([each.start for each in self.all], dtype=np.int64)
        self._wells = np.array([each.well for each in self.all], dtype=np.int64)
        self._columns: dict[str, list[int]] = {}
        self._columns_of_well: dict[int, list[int]] = {}
        for column, each in enumerate(self.all):
            self._columns.setdefault(each.kind, []).append(column)
            self._columns_of_well.setdefault(each.well, []).append(column)

    def values(self, indices: Ints, kind: str, otherwise: ArrayLike) -> Floats:
        """The chosen values of one kind as [plan, well], and `otherwise` where there is none."""
        table = np.full((len(indices), len(self._case.wells)), otherwise, dtype=float)
        for column in self._columns.get(kind, ()):
            choice = self.all[column]
            table[:, choice.well] = np.take(choice.values, indices[:, column])
        return table

    def drilled(self, indices: Ints) -> Bools:
        return self.values(indices, "drilled", [well.drilled for well in self._case.wells]) > 0

    def changed_kind(self, indices: Ints) -> Bools:
        return self.values(indices, "other_kind", 0) > 0

    def conversion_years(self, indices: Ints) -> Floats:
        """NaN for a well that is not converted."""
        own = np.array([well.conversion_year for well in self._case.wells], dtype=float)
        is_converted = self.values(indices, "converted", np.isfinite(own)) > 0
        return np.where(is_converted, self.values(indices, "conversion_year", own), np.nan)

    def start_years(self, indices: Ints) -> Floats:
        own = [
            _earliest(well) if n in self._queue else well.start_year
            for n, well in enumerate(self._case.wells)
        ]
        years, days = self.values(indices, "start_year", own), self._case.facilities.drilling_days
        if days and self._queue:
            orders = np.take(self._queue, self._ranks(indices).argsort(axis=1))
            for row, order, drilled in zip(years, orders, self.drilled(indices), strict=True):
                queue = order[drilled[order]]
                row[queue] = rig_starts(row[queue].tolist(), days)
        return years

    def canonical(self, indices: Ints) -> Ints:
        """The same plans, with each choice that has no effect at the case's own value."""
        if not self.all:
            return indices
        kinds, drilled = np.array([each.kind for each in self.all]), self.drilled(indices)
        matters = drilled[:, self._wells] | (kinds == "drilled")
        is_converted = np.isfinite(self.conversion_years(indices))[:, self._wells]
        matters &= is_converted | ~np.isin(kinds, ("conversion_year", "conversion_control"))
        result: Ints = np.where(matters, indices, self.start)
        if "first_layer" in self._columns:
            first, last = self._columns["first_layer"], self._columns["last_layer"]
            result[:, first], result[:, last] = np.sort([result[:, first], result[:, last]], axis=0)
        if "rig_order" in self._columns:
            ranks = np.where(drilled[:, self._queue], self._ranks(indices), len(self._queue))
            result[:, self._columns["rig_order"]] = _insertion_code(ranks)
        return result

    def applied(self, indices: Ints, cells: dict[int, tuple[int, int]]) -> list[Well]:
        """The wells of one plan, with the movable ones at their `cells`. Nothing is checked."""
        wells = []
        starts = self.start_years(indices[None])[0].tolist() if self.all else []
        for n, well in enumerate(self._case.wells):
            chosen = {
                self.all[column].kind: self.all[column].values[indices[column]]
                for column in self._columns_of_well.get(n, ())
            }
            changes = self._completion(n, chosen, cells.get(n)) | self._conversion(n, chosen)
            if "drilled" in chosen:
                changes["drilled"] = bool(chosen["drilled"])
            if starts and starts[n] != well.start_year and changes.get("drilled", well.drilled):
                changes |= {"start_year": starts[n], "earliest_start_year": _earliest(well)}
            placed = well.model_copy(update=changes) if changes else well
            wells.append(as_other_kind(placed, ()) if chosen.get("other_kind") else placed)
        return wells

    def _completion(
        self, n: int, chosen: dict[str, float], cell: tuple[int, int] | None
    ) -> dict[str, Any]:
        if family := self.paths.get(n):
            turn, length_m = chosen.get("direction", 0.0), chosen.get("length", family.length_m)
            layer = int(chosen.get("depth", family.layer))
            if not chosen.get("drilled", True):
                return {}
            return {"path_m": family.placed(cell or family.column, turn, length_m, layer)}
        changes: dict[str, Any] = {} if cell is None else {"cell": cell}
        if "first_layer" in chosen:
            changes["layers"] = (int(chosen["first_layer"]), int(chosen["last_layer"]))
        return changes

    def _conversion(self, n: int, chosen: dict[str, float]) -> dict[str, Any]:
        if n not in self._borrowed:
            return {}
        controls, changes = self._borrowed[n], dict[str, Any]()
        if shift := chosen.get("conversion_control"):
            values = np.clip(np.add(controls.schedule(1), shift), *controls.control_range or ())
            control = tuple(values.tolist()) if values.size > 1 else values.item()
            controls = controls.model_copy(update={control_key(controls): control})
        if "converted" in chosen:
            year = chosen.get("conversion_year", self._fixed[n, "conversion_year"])
            changes["conversion_year"] = year if chosen["converted"] else None
        # Written out, because the well that lends them may change with the plan.
        return changes | {"other_controls": controls}

    def _of_well(self, n: int) -> Iterator[Choice]:
        well, case = self._case.wells[n], self._case

        def choice(kind: str, values: Sequence[float], own: float) -> Choice:
            return Choice(n, kind, values, list(values).index(own))

        if well.optional:
            yield choice("drilled", (0, 1), well.drilled)
        if family := self.paths.get(n):
            longest_m = family.length_m
            if well.length_range_m:
                yield choice("length", family.lengths_m(*well.length_range_m), family.length_m)
                longest_m = well.length_range_m[1]
            if well.movable:
                yield choice("direction", family.turns(longest_m), 0.0)
                yield choice("depth", range(1, case.field.shape[2] + 1), family.layer)
        if well.layers_range:
            (low, high), (first, last) = well.layers_range, well.layers or well.layers_range
            yield choice("first_layer", range(low, high + 1), first)
            yield choice("last_layer", range(low, high + 1), last)
        if well.latest_start_year is not None:
            own = min(well.start_year, well.latest_start_year)
            dates = _dates(own, _earliest(well), well.latest_start_year, case.years)
            yield choice("start_year", dates, own)
        if may_change_kind(well):
            yield choice("other_kind", (0, 1), 0)
        elif well.convertible:
            low_year, high_year = well.conversion_year_range or (well.start_year, case.years)
            planned = well.conversion_year
            dates = _dates(
                low_year if planned is None else planned, low_year, high_year, case.years
            )
            yield choice("converted", (0, 1), planned is not None)
            yield choice(
                "conversion_year", dates, dates[len(dates) // 3] if planned is None else planned
            )
            if limits := self._borrowed[n].control_range:
                schedule, step = self._borrowed[n].schedule(1), np.ptp(limits) / _CONTROL_STEPS
                shifts = limits[0] - max(schedule), limits[1] - min(schedule)
                yield choice("conversion_control", lattice(0.0, *shifts, float(step)), 0.0)

    def _places(self) -> list[Choice]:
        """Each well's place in the rig's queue, counted among the wells that are listed before it.

        Every set of such places is one order, and a change of one place always gives another.
        """
        years = np.array([[self._case.wells[n].start_year for n in self._queue]])
        own = _insertion_code(years)[0].tolist() if len(self._queue) > 1 else []
        places = zip(self._queue[1:], own, strict=True)
        return [Choice(n, "rig_order", range(m + 2), at) for m, (n, at) in enumerate(places)]

    def _ranks(self, indices: Ints) -> Ints:
        """Each well's place in the whole queue, as [plan, well of the queue]."""
        ranks = np.zeros((len(indices), len(self._queue)), dtype=np.int64)
        for m, column in enumerate(self._columns.get("rig_order", ()), 1):
            ranks[:, :m] += ranks[:, :m] >= indices[:, column, None]
            ranks[:, m] = indices[:, column]
        return ranks


def _insertion_code(keys: Floats | Ints) -> Ints:
    """For each column but the first, how many of those before it have no higher key."""
    counts = [(keys[:, :m] <= keys[:, m, None]).sum(axis=1) for m in range(1, keys.shape[1])]
    return np.column_stack(counts)


def _earliest(well: Well) -> float:
    return well.start_year if well.earliest_start_year is None else well.earliest_start_year


def _dates(own: float, low: float, high: float, end: float) -> list[float]:
    """Dates within a range, and before the case's end unless the case's own is not."""
    high = max(low, min(high, end))
    step = next(each for each in _STEPS_YEARS if high - low <= _MOST_DATES * each)
    dates = lattice(own, low, high, step)
    return [year for year in dates if year == own or (low <= year <= high and year < end)]
