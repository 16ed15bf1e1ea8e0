"""Steps through the schedule, and notes at each date what every well and the field then do."""

import datetime
from collections.abc import Callable
from fnmatch import fnmatchcase

from workbench.io.eclipse.deck.records import NOT_NEGATIVE, Row, read_row, read_rows
from workbench.io.eclipse.deck.schedule.completions import Completions
from workbench.io.eclipse.deck.schedule.groups import Groups
from workbench.io.eclipse.deck.schedule.multipliers import array_events, fault_events
from workbench.io.eclipse.deck.schedule.wells import HISTORY_MODES, STATUSES, DeckWell
from workbench.io.eclipse.deck.sections import Sections
from workbench.io.eclipse.grammar import keywords
from workbench.io.eclipse.grammar.scanner import Scanner
from workbench.model.field import Field
from workbench.model.fluid import Fluid
from workbench.model.schedule.events import TransmissibilityEvent
from workbench.model.schedule.facilities import CapacityEvent
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import Range, show, suggestion

_DAY = datetime.timedelta(1)
_MOST_STEPS = 100_000
_LONGEST_DAYS = 1000 * DAYS_PER_YEAR
_ACTIONS = ("ACTION", "ACTIONG", "ACTIONR", "ACTIONS", "ACTIONW", "ACTIONX", "DELAYACT")


class Schedule:
    """Years count from `start`, which is the deck's START unless it restarts from a later date."""

    def __init__(
        self, deck: Sections, field: Field, fluid: Fluid, start: datetime.datetime
    ) -> None:
        self._deck, self._field, self._fluid, self._start = deck, field, fluid, start
        self._findings, self._depth_m = deck.findings, field.grid.centres_m()[..., 2]
        self._groups = groups = Groups(deck.units, fluid, deck.findings)
        self._lists: dict[str, list[str]] = {}
        self._local_wells: set[str] = set()  # in refined grids, which are left out
        self._history_mode = ""
        self._whole_well_factors: dict[str, float] = {}
        self._days, self._has_changed = 0.0, False
        self.wells: dict[str, DeckWell] = {}
        self.stopped: dict[str, Row] = {}  # wells that stand open to the rock without flowing
        self.capacities: list[CapacityEvent] = []
        self.transmissibility_events: list[TransmissibilityEvent] = []
        # By keyword: the most items in a record, and what to do with one.
        self._by_record: dict[str, tuple[int, Callable[[Row], None]]] = {
            "WELSPECS": (17, self._specify),
            "DATES": (4, self._go_to_date),
            "WLIST": (1000, self._edit_list),
            "GRUPTREE": (2, groups.attach),
            "GEFAC": (3, groups.set_efficiency),
            "GCONPROD": (21, groups.limit_production),
            "GCONINJE": (14, groups.limit_injection),
        }
        self._by_well: dict[str, tuple[int, Callable[[DeckWell, Row], None]]] = {
            "COMPDAT": (14, self._complete),
            "COMPORD": (2, self._order),
            "COMPLUMP": (6, lambda well, row: well.completions.lump(row)),
            "WELOPEN": (7, self._open),
            "WPIMULT": (7, self._multiply_factors),
            "WEFAC": (3, self._set_efficiency),
            "WCONPROD": (20, DeckWell.produce),
            "WCONINJE": (15, DeckWell.inject),
            "WCONHIST": (12, lambda well, row: well.follow_production(row, self._history_mode)),
            "WCONINJH": (12, DeckWell.follow_injection),
            "WELTARG": (3, DeckWell.retarget),
            "WTMULT": (4, DeckWell.retarget),
            "WECON": (16, DeckWell.limit_economically),
        }
        deck.grid.files.context.record_ends |= {*self._by_record, *self._by_well, "TSTEP"}
        deck.grid.cells.box = None
        for scanner in deck.stream:
            if scanner.keyword == "END":
                break
            self._read(scanner)
        self._record()  # a longer plan than the deck's goes on from its last word

    @property
    def years(self) -> float:
        return max(self._days, 0) / DAYS_PER_YEAR

    def _read(self, scanner: Scanner) -> None:
        keyword, deck = scanner.keyword, self._deck
        self._has_changed |= keyword not in ("DATES", "TSTEP")
        if keyword in self._by_record:
            most, apply = self._by_record[keyword]
            for row in read_rows(scanner, most):
                apply(row)
        elif keyword in self._by_well:
            self._read_by_well(scanner)
        elif keyword == "TSTEP":
            row = Row(keyword, scanner.place, [])
            for step in scanner.array(_MOST_STEPS).values.tolist():
                if not step >= 0:
                    raise row.error("has a step that is negative or left to a default")
                self._advance(row, self._days + step * deck.units.time_days)
        elif keyword == "WHISTCTL":
            mode = read_row(scanner).choice(1, "control", ("NONE", *HISTORY_MODES), "NONE")
            self._history_mode = "" if mode == "NONE" else mode
        elif keyword == "SKIPREST":  # the steps up to a restart are in the schedule too
            self._days = self._days or (deck.start - self._start) / _DAY
        elif keyword == "MULTFLT":
            self.transmissibility_events += fault_events(scanner, deck, self.years)
        elif keyword in (*keywords.MULTIPLIERS, *keywords.MINUS_MULTIPLIERS):
            self.transmissibility_events += array_events(scanner, deck, self.years)
        elif keyword in ("BOX", "ENDBOX"):
            deck.grid.read_keyword(scanner)
        elif keyword == "WELSPECL":
            self._findings.leave_out(scanner)
            self._local_wells |= {row.text(1) for row in read_rows(scanner)}
        elif keyword in _ACTIONS:
            self._findings.leave_out(scanner)
            scanner.skip_past("ENDACTIO")
        elif keyword in ("UDQ", *keywords.BOX_OPERATIONS):
            if keyword != "UDQ":  # what uses its quantities is named
                self._findings.leave_out(scanner)
            scanner.skip_list()
        else:
            self._findings.pass_over(scanner)

    def _read_by_well(self, scanner: Scanner) -> None:
        most, apply = self._by_well[scanner.keyword]
        for row in read_rows(scanner, most):
            for well in self._named(row, row.text(1)):
                apply(well, row)
                if well.status == "STOP":
                    self.stopped.setdefault(well.name, row)
                elif well.status == "AUTO":
                    self._findings.warn(row, "a well that is set to AUTO stays shut")
                    well.status = "SHUT"
        if scanner.keyword == "COMPDAT":
            for well in self.wells.values():
                well.settle_datum()

    def _named(self, row: Row, pattern: str) -> list[DeckWell]:
        """The wells of a name, of a pattern such as P*, or of a list such as *NORTH."""
        if pattern in self.wells:
            return [self.wells[pattern]]
        if pattern.startswith("*") and len(pattern) > 1:
            lists = [
                each for name, each in self._lists.items() if fnmatchcase(name[1:], pattern[1:])
            ]
            if lists:
                return [
                    self.wells[name] for name in dict.fromkeys(n for each in lists for n in each)
                ]
        wells = [
            well for name, well in self.wells.items() if fnmatchcase(name, pattern.lstrip("\\"))
        ]
        if not wells and not {"*", "?"} & {*pattern} and pattern not in self._local_wells:
            hint = suggestion(pattern, self.wells) if self.wells else "no WELSPECS comes before it"
            raise row.error(f"names the unknown well {show(pattern)}; {hint}")
        return wells

    def _specify(self, row: Row) -> None:
        name = row.text(1)
        if not name:
            raise row.error("has no well name (item 1)")
        if not (name + row.text(2)).isprintable():
            raise row.error(f"has a control character in the names {show(row.items[:2])}")
        if name not in self.wells and "*" not in name:
            completions = Completions(self._depth_m, self._field.active)
            self.wells[name] = DeckWell(row, completions, self._deck.units, self._findings)
        for well in self._named(row, name):
            well.specify(row, self._field.shape)
            self._groups.add(well.group)

    def _edit_list(self, row: Row) -> None:
        name, action = row.text(1), row.choice(2, "action", ("NEW", "ADD", "DEL", "MOV"))
        named = [well.name for each in row.items[2:] if each for well in self._named(row, each)]
        for other, members in self._lists.items():
            if action == "MOV" or (action, other) == ("DEL", name):
                members[:] = [each for each in members if each not in named]
        if action != "DEL":
            self._lists[name] = [*self._lists.get(name, []) * (action != "NEW"), *named]

    def _complete(self, well: DeckWell, row: Row) -> None:
        well.completions.add(row, self._deck.units)
        if table := row.whole(7, "saturation table"):
            regions = self._field.cell_data.get("saturation_region")
            cells = [(k - 1, j - 1, i - 1) for i, j, k in well.completions.present]
            if any(table != (1 if regions is None else regions[cell]) for cell in cells):
                self._findings.warn(
                    row,
                    "a connection's own saturation table (item 7 of COMPDAT) is left out, so the "
                    "well's water cut follows the curves of its cells",
                )

    def _order(self, well: DeckWell, row: Row) -> None:
        well.completions.ordering = row.choice(2, "order", ("TRACK", "DEPTH", "INPUT"), "TRACK")

    def _open(self, well: DeckWell, row: Row) -> None:
        status = row.choice(2, "status", STATUSES, "OPEN")
        if not any(row.items[2:]):
            well.status = status
            return
        for completion in well.completions.matching(row, 3):
            completion.is_open = status == "OPEN"

    def _multiply_factors(self, well: DeckWell, row: Row) -> None:
        """Of the records for a whole well on one date, only the last counts."""
        factor = row.optional(2, "multiplier", NOT_NEGATIVE)
        factor = 1.0 if factor is None else factor
        if all(not each or each.startswith("-") for each in row.items[2:]):
            self._whole_well_factors[well.name] = factor
            return
        for completion in well.completions.matching(row, 3):
            completion.multiply(factor)

    def _set_efficiency(self, well: DeckWell, row: Row) -> None:
        efficiency = row.optional(2, "efficiency", Range(0, 1))
        well.efficiency = 1.0 if efficiency is None else efficiency

    def _go_to_date(self, row: Row) -> None:
        days = (row.date() - self._start) / _DAY
        if days < 0 == self._days and "RESTART" in self._deck.rows:  # SKIPREST is left off
            self._days = days
        if days < self._days - 1e-6:
            reached = (self._start + self._days * _DAY).date()
            raise row.error(f"goes back to {row.date().date()}, when the run has reached {reached}")
        self._advance(row, days)

    def _advance(self, row: Row, days: float) -> None:
        if days > _LONGEST_DAYS:
            raise row.error("goes on for more than 1,000 years")
        if days > self._days:
            self._end_date()
            if days > 1e-6:
                self._record()
            self._days = days

    def _end_date(self) -> None:
        for name, factor in self._whole_well_factors.items():
            for completion in self.wells[name].completions.present.values():
                completion.multiply(factor)
        self._whole_well_factors = {}
        for well in self.wells.values():
            if well.completions.present and not well.completions.any_open:
                well.status = "SHUT"  # opening a connection does not open it again

    def _record(self) -> None:
        if not self._has_changed:
            return
        self._end_date()
        self._has_changed, year, wells = False, self.years, list(self.wells.values())
        capacities, shares = self._groups.divide(wells)
        self.capacities.append(CapacityEvent(year=year, **capacities))
        for well in wells:
            uptime = self._groups.uptime(well)
            event = well.event(year, self._fluid.solution_gas_m3_m3, shares[well.name], uptime)
            if not event.shut:
                well.completions.record(year)
            if well.events or not event.shut:
                well.events.append(event)
