"""The arrays of REGIONS, PROPS and SOLUTION, with the operations that edit them."""

import numpy as np

from workbench.errors import InputError
from workbench.io.eclipse.deck.records import Row
from workbench.io.eclipse.deck.sections import ARRAYS, Sections
from workbench.io.eclipse.grammar.scanner import Scanner
from workbench.io.limits import MAX_CELLS
from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.fluid import Fluid
from workbench.model.reservoir.cell_data import CELL_DATA, END_POINTS
from workbench.model.reservoir.saturation_functions import saturation_tables, table_end_points

_REGIONS = ("SATNUM", "EQLNUM", "PVTNUM", "ROCKNUM")
# These are not used, but operations may start from their defaults.
_UNUSED = ("SGL", "SGCR", "SGU", "SOGCR", "KRG", "KRGR", "KRORG", "PCG")


class DeckArrays:
    """Arrays are [k, j, i], in the deck's units."""

    def __init__(self, deck: Sections, active: Bools) -> None:
        self._deck, self._cells, self._active = deck, deck.grid.cells, active
        self.given: dict[str, Row] = {}  # where each array was first set
        for name in _REGIONS:
            self._cells.arrays.setdefault(name, np.ones(active.size))
        self._read("REGIONS")

    def __getitem__(self, name: str) -> Floats:
        return self._cells.arrays[name].reshape(self._active.shape)

    def region(self, name: str) -> Ints:
        """The numbers of the active cells, from 1."""
        values = np.nan_to_num(self[name], nan=1)
        self._check(name, (values >= 1) & (values <= 1e4), "a region's number from 1")
        return values[self._active].astype(np.int64)

    def read_properties(self, fluid: Fluid) -> None:
        """Read PROPS and SOLUTION. An end point starts as that of the cell's table."""
        if self._deck.array_keywords["PROPS"]:
            of_tables = [table_end_points(table) for table in saturation_tables(fluid)]
            region = np.nan_to_num(self._cells.arrays["SATNUM"]).clip(1, len(of_tables)).astype(int)
            for key, each in END_POINTS.items():
                values = np.array([table[key] for table in of_tables]) / self._unit(key)
                self._cells.arrays[each.keyword] = values[region - 1]
            self._cells.arrays |= {name: np.zeros(region.size) for name in _UNUSED}
        self._read("PROPS")
        self._read("SOLUTION")

    def cell_data(self) -> dict[str, Floats]:
        """Those that a field holds, under its names and in its units."""
        deck, data = self._deck, {}
        for key in ("saturation_region", "equilibrium_region"):
            if self.region(CELL_DATA[key].keyword).max() > 1:
                data[key] = np.nan_to_num(self[CELL_DATA[key].keyword], nan=1)
        is_scaled = "ENDSCALE" in deck.rows or "SWATINIT" in self.given
        is_equilibrated = "EQUIL" in deck.tables
        if not is_equilibrated:
            data.pop("equilibrium_region", None)
        states = ["matched_water"] if is_equilibrated else ["initial_water", "initial_pressure_bar"]
        for key in (*END_POINTS, *states):
            name, allowed = CELL_DATA[key].keyword, CELL_DATA[key].allowed
            if name not in self.given:
                continue
            if key in END_POINTS and not is_scaled:
                text = f"{name} is left out, as in OPM Flow, since RUNSPEC has no ENDSCALE"
                deck.findings.warn(self.given[name], text)
                continue
            data[key] = values = self[name] * self._unit(key)
            if key == "matched_water":  # it is kept between the end points in any case
                data[key] = values = values.clip(0, 1)
            is_valid = (values >= allowed.low) & (values <= allowed.high)
            self._check(name, is_valid | (np.isnan(values) & (key in END_POINTS)), str(allowed))
        return data

    def _unit(self, key: str) -> float:
        return self._deck.units.pressure_bar if CELL_DATA[key].units == "bar" else 1.0

    def _check(self, name: str, is_valid: Bools, allowed: str) -> None:
        if (is_wrong := self._active & ~is_valid).any():
            k, j, i = np.argwhere(is_wrong)[0]
            value = self[name][k, j, i]
            place = self.given[name].place if name in self.given else self._deck.name
            raise InputError(
                f"{place}: {name} has {'no value' if np.isnan(value) else f'{value:g}'} in cell "
                f"({i + 1}, {j + 1}, {k + 1}): must be {allowed}"
            )

    def _read(self, section: str) -> None:
        given = self._deck.grid.given
        given.section, self._cells.box = section, None
        for scanner in self._deck.array_keywords[section]:
            place, given.operated = scanner.place, set()
            for name in sorted(self._apply(scanner) | given.operated):
                self.given.setdefault(name, Row(name, place, []))
                if name not in ARRAYS:
                    self._deck.findings.leave_out(self.given[name])

    def _apply(self, scanner: Scanner) -> set[str]:
        """Returns the arrays that the keyword filled."""
        if scanner.keyword in ARRAYS:
            self._cells.fill(scanner, scanner.keyword, scanner.array(MAX_CELLS))
            return {scanner.keyword}
        if scanner.keyword != "IMPORT":
            self._deck.grid.read_keyword(scanner)
            return set()
        before = {name: values.copy() for name, values in self._cells.arrays.items()}
        self._deck.grid.read_keyword(scanner)
        return {
            name
            for name, values in self._cells.arrays.items()
            if name not in before or not np.array_equal(values, before[name], equal_nan=True)
        }
