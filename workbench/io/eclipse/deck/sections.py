"""Reads a deck up to its schedule, and keeps what each keyword says in the deck's own units."""

import copy
import datetime
from collections.abc import Iterator
from pathlib import Path

from workbench.errors import InputError
from workbench.io.contents import Contents
from workbench.io.eclipse.deck.findings import NEEDS_FLOW, Findings
from workbench.io.eclipse.deck.records import Row, Table, read_row, read_rows, read_tables
from workbench.io.eclipse.grammar import keywords
from workbench.io.eclipse.grammar.scanner import Scanner
from workbench.io.eclipse.grid.grdecl import GridReader
from workbench.io.eclipse.grid.processing import process
from workbench.io.eclipse.units import UnitSystem
from workbench.model.reservoir.cell_data import CELL_DATA

_FLAGS = {"OIL", "WATER", "GAS", "DISGAS", "VAPOIL"}
_ROWS = {"START", "SATOPTS", "ENDSCALE", "SCALECRS", "ROCKOPTS", "RESTART", "TOLCRIT"}
_LISTS = {"AQUCT": 13, "AQUFETP": 9, "AQUANCON": 11}
_TABLES = {
    *("SWOF", "SWFN", "SOF2", "SOF3", "SWOFLET", "PVTW", "PVDO", "PVCDO", "PVTO", "PVDG"),
    *("DENSITY", "GRAVITY", "ROCK", "RSCONST", "RSCONSTT", "EQUIL", "RSVD", "PBVD", "AQUTAB"),
}
ARRAYS = (
    {each.keyword for each in CELL_DATA.values()}
    | keywords.REGIONS
    | {"SGAS", "SOIL", "RS", "PBUB"}
)
_OPERATIONS = keywords.BOX_OPERATIONS | keywords.REGION_OPERATIONS
_USUAL_START = datetime.datetime(1983, 1, 1)


class Sections:
    """All before SCHEDULE. After reading, `stream` stands at the schedule's first keyword."""

    def __init__(self, path: Path, root: Path | None) -> None:
        self.name, self.findings = path.name, Findings()
        self.grid = GridReader(path, None, root)
        self.grid.files.context.record_ends |= {*_ROWS, *_LISTS, *_TABLES}
        self.rows: dict[str, list[Row]] = {}  # a flag has one without items
        self.tables: dict[str, list[Table]] = {}
        # Scanners at the keywords that fill or edit arrays, by section. They are read later, since
        # the regions decide what the end points start as.
        self.array_keywords: dict[str, list[Scanner]] = {"REGIONS": [], "PROPS": [], "SOLUTION": []}
        self.stream: Iterator[Scanner] = self.grid.files.keywords()
        section = self._read_grid()
        self.contents: Contents = process(self.grid.given, "Eclipse deck")
        self._read_properties(section)

    @property
    def units(self) -> UnitSystem:
        return self.grid.given.units

    @property
    def start(self) -> datetime.datetime:
        return row.date() if (row := self.row("START")) else _USUAL_START

    def row(self, keyword: str) -> Row | None:
        return self.rows[keyword][-1] if self.rows.get(keyword) else None

    def first_of(self, *names: str) -> list[Table]:
        """The tables of the first of these keywords that the deck has; else none."""
        return next((self.tables[name] for name in names if name in self.tables), [])

    def refuse_without(self, what: str) -> None:
        """A deck that only OPM Flow can simulate may lack what oil and water would need."""
        if not self.findings.needs_flow:
            raise InputError(f"{self.name} has no {what}")

    def _read_grid(self) -> str:
        for scanner in self.stream:
            keyword = scanner.keyword
            if keyword in keywords.LATER_SECTIONS:
                return keyword
            if keyword in NEEDS_FLOW:
                self.findings.need_flow(scanner, NEEDS_FLOW[keyword])
            elif keyword == "NOGRAV":
                self.findings.leave_out(scanner)
            if not self._keep(scanner):
                self.grid.read_keyword(scanner)
        return "END"

    def _read_properties(self, section: str) -> None:
        if not self.grid.given.context.is_deck or section == "END":
            missing = "PROPS" if self.grid.given.context.is_deck else "RUNSPEC"
            raise InputError(
                f"{self.name} has no {missing}, so it is not a whole deck; to use its grid alone, "
                "name it as the source under [field] in a case file"
            )
        while section not in ("SCHEDULE", "END"):
            if (scanner := next(self.stream, None)) is None:
                return
            keyword = scanner.keyword
            if keyword in keywords.LATER_SECTIONS:
                section = keyword
            elif section not in self.array_keywords:
                scanner.skip_data()
            elif keyword in ARRAYS | _OPERATIONS | {"BOX", "ENDBOX", "IMPORT"}:
                self.array_keywords[section].append(copy.copy(scanner))
                _pass_array_keyword(scanner)
            elif not self._keep(scanner):
                self.findings.pass_over(scanner)
        if section == "END":
            self.stream = iter(())

    def _keep(self, scanner: Scanner) -> bool:
        keyword = scanner.keyword
        if keyword in _FLAGS:
            self.rows[keyword] = [Row(keyword, scanner.place, [])]
        elif keyword in _ROWS:
            self.rows[keyword] = [read_row(scanner, paths=keyword == "RESTART")]
        elif keyword in _LISTS:
            for table in read_tables(scanner) if keyword != "AQUANCON" else ():
                if table.values.size:  # the slash that ends the list is often left off
                    self.rows.setdefault(keyword, []).append(table.row(_LISTS[keyword]))
            if keyword == "AQUANCON":
                self.rows.setdefault(keyword, []).extend(read_rows(scanner, _LISTS[keyword]))
        elif keyword in _TABLES:
            self.tables[keyword] = read_tables(scanner)
        else:
            return False
        return True


def _pass_array_keyword(scanner: Scanner) -> None:
    if scanner.keyword in _OPERATIONS:
        list(scanner.records(11, of_arrays=True))
    elif scanner.keyword == "IMPORT":
        scanner.record(2, paths=True)
    else:
        scanner.skip_data()
