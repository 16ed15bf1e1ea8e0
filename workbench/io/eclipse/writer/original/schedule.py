"""A deck's own schedule, with the plan's changes after the keywords of each date."""

import datetime
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from workbench.io.eclipse.deck.records import Row
from workbench.io.eclipse.writer.original.overrides import WellOverrides, deck_item
from workbench.io.eclipse.writer.original.source import Block, Original
from workbench.io.eclipse.writer.schedule import (
    NO_RESTARTS,
    TRICKLE_COMMENT,
    brief_days,
    reopens_economic_wells,
    trickle,
    with_restart,
)
from workbench.io.eclipse.writer.stages import (
    SAME_DAY,
    Stage,
    history_days,
    most_connections,
    stages_of,
)
from workbench.io.eclipse.writer.text import comment, date_record, keyword, record
from workbench.io.eclipse.writer.wells import GROUP, Records, capacity_keyword, deck_names
from workbench.model.case import Case
from workbench.model.schedule.timeline import CAPACITY_KEYS
from workbench.model.units import DAYS_PER_YEAR

_PLAN_COMMENT = "The plan, where it differs from the keywords above"


class AmendedSchedule:
    def __init__(self, case: Case, original: Original) -> None:
        self._case, self._original = case, original
        own, self.deck_days = original.case, list(original.schedule)
        loose_days = (own.period_edges[1:-1] * DAYS_PER_YEAR).tolist()
        self.stages = stages_of(case, self.deck_days, loose_days)
        if (years := self.stages[-1].end_day / DAYS_PER_YEAR) > own.years + 1e-9:
            periods = {"control_periods": None, "control_years": tuple(own.period_edges[:-1])}
            own = own.model_copy(update={"years": years, **periods})
        self._in_deck = stages_of(own, self.deck_days)
        self._groups = {row.text(1): row.text(2) for row in original.rows("WELSPECS")}
        kept = [name for name in self._groups if "*" not in name]
        self.names = {name: name for name in kept} | deck_names(case, kept)
        for stage in self.stages:
            for own_name, state in stage.wells.items():
                self._groups.setdefault(
                    self.names[own_name], self._group(state.control.is_injector)
                )

    @property
    def well_dimensions(self) -> tuple[int, int, int, int]:
        """The least that the first four items of WELLDIMS must be."""
        members = Counter(self._groups.values())
        tree = {row.text(item) for row in self._original.rows("GRUPTREE") for item in (1, 2)}
        groups = len((members.keys() | tree) - {"FIELD", ""})
        connections = most_connections([*self._in_deck, *self.stages])
        return len(self._groups), connections, groups, max(members.values(), default=0)

    @property
    def notices(self) -> Iterator[str]:
        rows = self._original.rows("GCONPROD", "GCONINJE")
        groups = ", ".join(sorted({row.text(1) for row in rows} - {"FIELD"}))
        if groups and any(
            stage.capacities != _at(self._in_deck, stage.begin_day).capacities
            for stage in self.stages
        ):
            yield f"The deck's own limits on {groups} hold beside the case's capacities."
        injections = self._original.rows("WCONINJE", "WCONINJH")
        if any(not row.text(2).upper().startswith("WAT") for row in injections):
            yield "The deck's gas injection stays as it is. That gas is not reported or priced."

    def lines(
        self, report_days: Sequence[float] = (), restart_days: Sequence[float] | None = None
    ) -> Iterator[str]:
        """All after the keyword SCHEDULE. `report_days` are added to the deck's report steps.

        With `restart_days`, the cells' state is written on those, in place of the deck's reports.
        """
        case, original = self._case, self._original
        wells = {own: WellOverrides(n, self._groups.get(n, GROUP)) for own, n in self.names.items()}
        removed = {well.name for well in original.case.wells}
        removed -= {well.name for well in case.wells if well.drilled}
        retried = set(self.names) if original.rows("WTEST") else set()
        capacities, has_changes = self._in_deck[0].capacities, False
        before, gas_capacity = self.stages[0], None
        yield from NO_RESTARTS if restart_days else ()
        dates: list[str] = []
        for day, next_day in pairwise(self._days([*report_days, *(restart_days or ())])):
            blocks = original.schedule.get(day, [])
            rows = [row for block in blocks for row in block.rows]
            stage, in_deck = _at(self.stages, day), _at(self._in_deck, day)
            is_trickle = bool(in_deck.wells and not stage.wells)
            planned = trickle(case, self.stages) if is_trickle else stage.wells
            records = Records(case.field.shape, original.units)
            for own, well in wells.items():
                is_removed = own in removed and day >= history_days(case) - SAME_DAY
                well.write(records, rows, planned.get(own), in_deck.wells.get(own), is_removed)
            for row in rows:
                if (row.keyword, row.text(1)) == ("GCONPROD", "FIELD"):
                    gas_capacity = deck_item(row.text(5) or None)
            held = _capacities(capacities, in_deck, rows)
            records.capacities(stage.capacities, held, gas_capacity)
            capacities, has_changes = stage.capacities, has_changes or bool(records.lines())
            for own in [own for own in planned if has_changes and own not in retried]:
                records.retry_daily(self.names[own])
                retried.add(own)

            lines = [line for block in blocks for line in _kept(block, restart_days is None)]
            if changes := records.lines():
                lines += ["", *comment(TRICKLE_COMMENT if is_trickle else _PLAN_COMMENT), *changes]
            ends = [next_day]
            if changes and reopens_economic_wells(stage.wells, before.wells):
                ends.insert(0, day + brief_days(next_day, stage))
            for begin, end in pairwise([day, *ends]):
                date, has_restart = self._date(end), end in (restart_days or ())
                if lines or has_restart or not date:
                    yield from keyword("DATES", *dates, "/") if dates else ()
                    yield from lines
                    dates, lines = [], []
                step = (
                    keyword("DATES", date, "/") if date else keyword("TSTEP", record(end - begin))
                )
                if has_restart or not date:
                    yield from with_restart(step) if has_restart else step
                else:
                    dates.append(date)
            before = stage
        yield from keyword("DATES", *dates, "/") if dates else ()

    def _days(self, more: Sequence[float]) -> list[float]:
        """The start, and the end of each report step."""
        last = self.stages[-1].end_day
        days = {*self.deck_days, *(stage.begin_day for stage in self.stages), *more}
        return [*sorted(day for day in days if day < last - SAME_DAY), last]

    def _date(self, day: float) -> str:
        """As a record of DATES; empty unless it is a midnight."""
        time = self._original.start + datetime.timedelta(seconds=round(day * 86_400))
        return date_record(time) if time.time() == datetime.time() else ""

    def _group(self, is_injector: bool) -> str:
        """A new well joins the deck's wells of its kind, if those are all in one group."""
        groups = {
            self._groups[name]
            for stage in self._in_deck
            for name, state in stage.wells.items()
            if state.control.is_injector == is_injector
        }
        return (groups.pop() if len(groups) == 1 else "") or GROUP


def _at(stages: Sequence[Stage], day: float) -> Stage:
    return stages[bisect_right(stages, day + SAME_DAY, key=lambda stage: stage.begin_day) - 1]


def _capacities(before: tuple[float, ...], in_deck: Stage, rows: list[Row]) -> tuple[float, ...]:
    """Those that hold once the deck's records of a date have been applied."""
    keywords = {row.keyword for row in rows}
    is_restated = [capacity_keyword(key) in keywords for key in CAPACITY_KEYS]
    return tuple(np.where(is_restated, in_deck.capacities, before).tolist())


def _kept(block: Block, with_reports: bool) -> list[str]:
    is_report = block.keyword.startswith("RPT") or block.keyword in ("SAVE", "SUMTHIN")
    return [] if is_report and not with_reports else ["", block.text]
