"""The deck that travels with a case, split into its keywords, and the case that it describes."""

import datetime
import math
import tempfile
import threading
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from workbench.io.eclipse.archive import MAIN, members_of
from workbench.io.eclipse.deck.records import Row, read_row, read_rows
from workbench.io.eclipse.grammar.scanner import Context, Scanner
from workbench.io.eclipse.units import UNIT_SYSTEMS, UnitSystem
from workbench.io.storage.deck_cases import unamended_case
from workbench.model.case import Case, past_of
from workbench.model.deck import Deck
from workbench.model.field import Field

CONTROLS = frozenset({"WCONPROD", "WCONINJE", "WCONHIST", "WCONINJH"})
# The keywords whose records are read. All others are only passed on.
_LISTS = CONTROLS | {
    *("WELSPECS", "COMPDAT", "WELOPEN", "WPIMULT", "WELTARG", "WTMULT", "WEFAC", "WECON", "WTEST"),
    *("GCONPROD", "GCONINJE", "GRUPTREE", "DATES", "WLIST", "COMPORD", "COMPLUMP"),
}
_ONE_AT_A_TIME = threading.Lock()  # so that the threads of a search read a deck once


class Block(NamedTuple):
    """A keyword with all the text up to the next."""

    keyword: str
    text: str
    rows: tuple[Row, ...] = ()


@dataclass(frozen=True)
class Original:
    name: str
    case: Case  # as the deck stands
    model: tuple[Block, ...]  # all before SUMMARY
    summary: tuple[Block, ...]
    schedule: dict[float, list[Block]]  # by the day of each report step, from 0
    files: dict[str, bytes]  # that GDFILE and IMPORT name

    def find(self, keyword: str) -> Block | None:
        """The last of this keyword before SUMMARY."""
        return next((each for each in reversed(self.model) if each.keyword == keyword), None)

    def rows(self, *keywords: str) -> list[Row]:
        """The records of these keywords in the whole schedule."""
        blocks = (block for each in self.schedule.values() for block in each)
        return [row for block in blocks if block.keyword in keywords for row in block.rows]

    @property
    def units(self) -> UnitSystem:
        return UNIT_SYSTEMS[next((name for name in UNIT_SYSTEMS if self.find(name)), "METRIC")]

    @property
    def start(self) -> datetime.datetime:
        block = self.find("START")
        return block.rows[0].date() if block else _USUAL_START

    @property
    def obstacle(self) -> str:
        """Why no plan can be written into this deck; empty if one can."""
        if self.find("RESTART"):
            return f"{self.name} begins with RESTART"
        return f"{self.name} is in laboratory units" if self.units.time_days != 1 else ""

    def difference(self, case: Case) -> str:
        """The part of the reservoir's model in which the case is not the deck; empty if none."""
        own, whole = self.case, past_of(case) if case.history else case
        is_same = {
            "field": _without_restart(case.field) == own.field,
            "fluid": case.fluid == own.fluid,
            "initial state": case.initial == own.initial,
            "aquifers": case.aquifers == own.aquifers,
            "gravity": case.gravity == own.gravity,
            "first date": whole.start_date == own.start_date,
            "transmissibility_events": _has_same_events(whole, own),
        }
        part = next((name for name, is_so in is_same.items() if not is_so), "")
        return part and f"the case differs from {self.name} in its {part}"


_USUAL_START = datetime.datetime(1983, 1, 1)


def original_of(deck: Deck) -> Original:
    with _ONE_AT_A_TIME:
        return _read(deck)


@lru_cache(maxsize=2)
def _read(deck: Deck) -> Original:
    files = members_of(deck)
    with tempfile.TemporaryDirectory(prefix="workbench-deck-") as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        case = unamended_case(Path(folder, MAIN))
        blocks = _blocks(Scanner(Path(folder, MAIN), Context(is_deck=True)))
    del files[MAIN]
    keywords = [block.keyword for block in blocks] + ["SCHEDULE"]
    schedule_at = keywords.index("SCHEDULE")
    summary_at = min(schedule_at, [*keywords, "SUMMARY"].index("SUMMARY"))
    model, summary = tuple(blocks[:summary_at]), tuple(blocks[summary_at:schedule_at])
    original = Original(deck.name, case, model, summary, {0.0: []}, files)
    day = 0.0
    for block in blocks[schedule_at + 1 :]:
        if block.keyword not in ("DATES", "TSTEP"):
            original.schedule[day].append(block)
        for row in block.rows if block.keyword in ("DATES", "TSTEP") else ():
            if block.keyword == "TSTEP":
                day += row.number(1, "step")
            else:
                day = max(day, (row.date() - original.start) / datetime.timedelta(1))
            original.schedule.setdefault(day, [])
    return original


def _blocks(scanner: Scanner) -> list[Block]:
    """Up to END. What comes before the first keyword is a block without one."""
    found: list[tuple[str, int, tuple[Row, ...]]] = [("", 0, ())]
    is_schedule = False
    while (keyword := scanner.next_keyword()) not in (None, "END"):
        found.append((scanner.keyword, scanner.start, ()))
        found[-1] = (*found[-1][:2], _pass_data(scanner, is_schedule))
        is_schedule |= keyword == "SCHEDULE"
    ends = [*(start for _, start, _ in found[1:]), scanner.start if keyword else len(scanner.text)]
    return [
        Block(name, scanner.text[start:end].rstrip(), rows)
        for (name, start, rows), end in zip(found, ends, strict=True)
    ]


def _pass_data(scanner: Scanner, is_schedule: bool) -> tuple[Row, ...]:
    """Move past a keyword's data, and give its records if they are needed. A step is a record."""
    keyword, place = scanner.keyword, scanner.place
    if is_schedule and keyword in _LISTS:
        return tuple(read_rows(scanner))
    if is_schedule and keyword == "TSTEP":
        steps = scanner.array(1_000_000).values.tolist()
        return tuple(Row(keyword, place, [repr(step)]) for step in steps)
    if keyword in ("START", "WELLDIMS"):
        return (read_row(scanner),)
    if keyword in ("SKIP", "SKIP100"):
        scanner.skip_past("ENDSKIP")
    elif is_schedule and keyword.startswith(("ACTION", "DELAYACT")):
        scanner.skip_past("ENDACTIO")
    elif is_schedule and keyword == "UDQ":
        scanner.skip_list()
    elif keyword == "TITLE":
        scanner.skip_line()
        scanner.skip_line()
    elif keyword.startswith("RPT") and not keyword.startswith("RPTONLY"):
        scanner.skip_mnemonics()
    else:
        scanner.skip_data()
    return ()


def _without_restart(field: Field) -> Field:
    data = {key: each for key, each in field.cell_data.items() if not key.startswith("restart_")}
    return field if len(data) == len(field.cell_data) else field.replace(cell_data=data)


def _has_same_events(case: Case, other: Case) -> bool:
    ours, theirs = case.transmissibility_events, other.transmissibility_events
    return len(ours) == len(theirs) and all(
        math.isclose(a.year, b.year, abs_tol=1e-6) and a.replace(year=b.year) == b
        for a, b in zip(ours, theirs, strict=True)
    )
