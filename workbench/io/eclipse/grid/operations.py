"""The keywords that edit arrays, in a box (EQUALS, OPERATE) or in a region (EQUALREG, OPERATER)."""

import re
from collections.abc import Callable

import numpy as np

from workbench.io.eclipse.grammar import keywords
from workbench.io.eclipse.grammar.numbers import Array
from workbench.io.eclipse.grammar.scanner import Record, Scanner
from workbench.io.eclipse.grid.cell_arrays import IN_EDIT, Where, choice, item, number
from workbench.io.eclipse.grid.grid_input import GridInput
from workbench.io.eclipse.grid.pore_volumes import pore_volumes_m3
from workbench.model.arrays import Bools, Floats
from workbench.model.validation import Range, show

WORK_ARRAY = re.compile(r"WORK\d+")

_ANY = Range(-1e30, 1e30)
_UNUSED_IF_ABSENT = keywords.UNAPPLIED_ARRAYS | (keywords.REGIONS - keywords.STARTING_AS_ONE)
_IN_A_BOX = {"EQUALREG": "EQUALS", "MULTIREG": "MULTIPLY", "ADDREG": "ADD"}
_ARITHMETIC = {
    "ADD": np.add,
    "MULTIPLY": np.multiply,
    "MINVALUE": np.maximum,
    "MAXVALUE": np.minimum,
}
# The functions of OPERATE, of the target r, the source x and the parameters a and b.
_FUNCTIONS: dict[str, Callable[[Floats, Floats, float, float], Floats]] = {
    "COPY": lambda r, x, a, b: x,
    "MULTA": lambda r, x, a, b: a * x + b,
    "MULTX": lambda r, x, a, b: a * x,
    "ADDX": lambda r, x, a, b: a + x,
    "MULTP": lambda r, x, a, b: a * x**b,
    "POLY": lambda r, x, a, b: r + a * x**b,
    "MULTIPLY": lambda r, x, a, b: r * x,
    "SLOG": lambda r, x, a, b: 10 ** (a + b * x),
    "LOG10": lambda r, x, a, b: np.log10(x),
    "LOGE": lambda r, x, a, b: np.log(x),
    "INV": lambda r, x, a, b: 1 / x,
    "ABS": lambda r, x, a, b: abs(x),
    "MINLIM": lambda r, x, a, b: np.maximum(x, a),
    "MAXLIM": lambda r, x, a, b: np.minimum(x, a),
}


class Operations:
    """Applies each record at once, in the deck's own units."""

    def __init__(self, given: GridInput) -> None:
        self._given, self._cells = given, given.cells

    def fill(self, scanner: Scanner, name: str, array: Array) -> None:
        """Put an array's own numbers in the current box."""
        if name in keywords.UNAPPLIED_ARRAYS:
            self._given.left_out.add_keyword(scanner, name)
        if name not in keywords.COMPUTED_ARRAYS:
            self._cells.fill(scanner, self._in_section(name), array)
            return
        where = np.zeros(self._cells.known_shape(scanner)[::-1], dtype=bool)
        self._cells.check_fits(scanner, name, array)
        inside, is_given = where[self._cells.box or ...], ~np.isnan(array.values)
        inside[...] = is_given.reshape(inside.shape)
        self._change(scanner, name, where, "EQUALS", array.values[is_given])

    def read_box_records(self, scanner: Scanner) -> None:
        """EQUALS, COPY, ADD, MULTIPLY, MINVALUE, MAXVALUE or OPERATE."""
        operation, box = scanner.keyword, self._cells.box
        start = 1 if operation == "OPERATE" else 2
        for record in scanner.records(11 if operation == "OPERATE" else 8, of_arrays=True):
            box = self._cells.parse_box(scanner, record[start : start + 6], box)
            name = _array_name(scanner, record, 0)
            if operation == "OPERATE":
                self._operate(scanner, name, box or ..., record[7:])
            elif operation == "COPY":
                self._operate(scanner, _array_name(scanner, record, 1), box or ..., ["COPY", name])
            else:
                value = number(scanner, record, 1, "value", _ANY)
                self._change(scanner, self._in_section(name), box or ..., operation, value)

    def read_region_records(self, scanner: Scanner) -> None:
        """EQUALREG, COPYREG, ADDREG, MULTIREG or OPERATER."""
        operation = scanner.keyword
        for record in scanner.records(7 if operation == "OPERATER" else 4, of_arrays=True):
            name = _array_name(scanner, record, 0)
            if operation == "OPERATER":
                where = self._region(scanner, record, 1, item(record, 6) or "OPERNUM")
                self._operate(scanner, name, where, record[2:6])
                continue
            letter = choice(scanner, record, 3, "region set", self._given.region_letters)
            where = self._region(scanner, record, 2, letter)
            if operation == "COPYREG":
                self._operate(scanner, _array_name(scanner, record, 1), where, ["COPY", name])
            else:
                value = number(scanner, record, 1, "value", _ANY, default=0)
                self._change(scanner, name, where, _IN_A_BOX[operation], value)

    def _in_section(self, name: str) -> str:
        is_on_top = self._given.section == "EDIT" and name in keywords.ALL_MULTIPLIERS
        return name + IN_EDIT if is_on_top else name

    def _region(self, scanner: Scanner, record: Record, index: int, region_set: str) -> Bools:
        region = number(scanner, record, index, "region", Range(0, 2**31, whole=True))
        name = keywords.REGION_SETS.get(region_set, region_set)
        where: Bools = self._existing(scanner, name) == region
        if not where.any():
            scanner.context.notes.append(
                f"{scanner.place}: {scanner.keyword} is not applied, since no cell has "
                f"{name} {region:g}"
            )
        return where

    def _existing(self, scanner: Scanner, name: str) -> Floats:
        starts_as_one = name.removesuffix(IN_EDIT) in keywords.STARTING_AS_ONE
        if name not in self._cells.arrays and not starts_as_one:
            raise scanner.error(f"{scanner.keyword} uses {name}, which has no values yet")
        return self._cells.view(scanner, name)

    def _source(self, scanner: Scanner, name: str) -> Floats | None:
        """An array's present values; None if they are only known once the field is complete."""
        given = self._given
        if name in self._cells.arrays or name not in {*keywords.COMPUTED_ARRAYS, "DEPTH"}:
            return self._existing(scanner, name)
        grid = given.build_grid([]) if name in ("PORV", "DEPTH") else None
        if grid is not None and name == "DEPTH":
            return grid.centres_m()[..., 2] / given.units.length_m
        if grid is not None and "PORO" in self._cells.arrays:
            return pore_volumes_m3(given, grid) / given.units.volume_m3
        return None

    def _operate(self, scanner: Scanner, name: str, where: Where, formula: Record) -> None:
        """Apply a formula: a function's name, its source array, and two parameters."""
        if (function := item(formula, 0)) not in _FUNCTIONS:
            raise scanner.error(
                f"{scanner.keyword} has {show(function)} as its function: must be one of "
                f"{', '.join(_FUNCTIONS)}"
            )
        source_name = _array_name(scanner, formula, 1)
        a, b = (number(scanner, formula, n, "parameter", _ANY, default=0) for n in (2, 3))
        source = self._source(scanner, source_name)
        target = self._source(scanner, name) if function in ("POLY", "MULTIPLY") else source
        if source is None or target is None:
            self._given.left_out.add_keyword(scanner, f"{scanner.keyword} of {name}")
            return
        values = _FUNCTIONS[function](target[where], source[where], a, b)
        # Where the source has no value, or the function has none, the cell is left without one.
        self._change(scanner, name, where, "EQUALS", np.where(np.isinf(values), np.nan, values))

    def _change(
        self, scanner: Scanner, name: str, where: Where, operation: str, value: Floats | float
    ) -> None:
        given, keyword = self._given, name.removesuffix(IN_EDIT)
        if name in keywords.COMPUTED_ARRAYS:
            if operation in ("EQUALS", "MULTIPLY") and np.less(value, 0).any():
                raise scanner.error(f"{scanner.keyword} makes {name} negative")
            unit = given.units.volume_m3 if name == "PORV" else given.units.transmissibility
            value = np.nan_to_num(value) * (1 if operation == "MULTIPLY" else unit)
            given.adjustments.append(
                name, self._cells.known_shape(scanner), where, operation, value
            )
            return
        is_applied = keyword in keywords.CELL_ARRAYS - keywords.UNAPPLIED_ARRAYS
        if not is_applied and not WORK_ARRAY.fullmatch(name):
            given.left_out.add_keyword(scanner, name)
        if operation != "EQUALS" and name not in self._cells.arrays and name in _UNUSED_IF_ABSENT:
            return
        values = (self._cells.view if operation == "EQUALS" else self._existing)(scanner, name)
        if operation == "EQUALS":
            self._cells.mark_given(name, where)
        else:
            value = _ARITHMETIC[operation](values[where], value)
        values[where] = np.trunc(value) if name in keywords.REGIONS | {"ACTNUM"} else value
        given.operated.add(name)


def _array_name(scanner: Scanner, record: Record, index: int) -> str:
    name = item(record, index)
    if not name[:1].isalpha() or not name.isprintable():
        raise scanner.error(f"{scanner.keyword} has {show(name)} where an array's name belongs")
    return keywords.SYNONYMS.get(name, name)
