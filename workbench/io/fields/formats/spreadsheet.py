"""Excel workbooks: each sheet is read as a text table would be."""

import re
import warnings
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from openpyxl.utils import get_column_letter

from workbench.errors import InputError
from workbench.io.contents import UNNAMED, Contents, Shape
from workbench.io.fields.labels.names import role, with_role
from workbench.io.fields.tables.block import NoNumbersError, caption, read_block
from workbench.io.fields.tables.layout import interpret
from workbench.io.fields.tables.margins import main_part, stray_note
from workbench.io.fields.tables.numbers import Cell, Row, decimal_mark
from workbench.io.limits import check_values

_Cells = dict[int, dict[int, Cell]]  # row -> column -> value, both from 1
_FAR = 50  # empty rows or columns, beyond which a cell is no part of a table
_SAMPLE_ROWS = 200
_MOST_EMPTY_CELLS = 1_000_000  # and 20 for each filled one


def read(path: Path, shape: Shape | None) -> Contents:
    sheets: dict[str, Contents] = {}
    errors: list[InputError] = []
    remarks: list[str] = []  # from sheets without a table
    # Opened here, because openpyxl refuses a path with another suffix.
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            where = f"{path.name}, sheet {sheet.title}"
            cells, units = _filled_cells(sheet, where)
            try:
                sheets[sheet.title] = _read_sheet(cells, where, [sheet.title, *units], shape)
            except NoNumbersError:
                remarks += [caption(row.values()) for row in islice(cells.values(), _SAMPLE_ROWS)]
            except InputError as error:
                errors.append(error)
    contents = next(iter(sheets.values())) if len(sheets) == 1 and not errors else _merge(sheets)
    if errors and not with_role(contents.arrays, "permx_md"):
        raise errors[0]
    if not sheets:
        raise InputError(f"{path.name} holds no table of numbers")
    contents.captions = {name: texts + remarks for name, texts in contents.captions.items()}
    contents.notes += [f"{error}; that sheet is left out" for error in errors]
    contents.format = "Excel workbook"
    return contents


def _filled_cells(sheet: Any, where: str) -> tuple[_Cells, list[str]]:
    """The cells with a value, and the units that number formats such as 0.0 "mD" show."""
    sheet.reset_dimensions()  # programs state them wrongly, and formatting stretches them
    cells: _Cells = {}
    units, count = set(), 0
    for row in filter(None, sheet.iter_rows()):
        filled = [cell for cell in row if cell.value is not None]
        if values := {c.column: value for c in filled if (value := _value(c.value)) != ""}:
            cells[filled[0].row] = values
            check_values(count := count + len(values), where)
            for cell in filled[:1] + filled[-3:] if len(cells) < _SAMPLE_ROWS else ():
                units.update(re.findall(r'"([^"]+)"', cell.number_format or ""))
    return cells, [f"({unit.strip()})" for unit in sorted(units)]


def _value(value: object) -> Cell:
    return float(value) if isinstance(value, int | float) else str(value).strip()


def _read_sheet(cells: _Cells, where: str, captions: list[str], shape: Shape | None) -> Contents:
    notes = _drop_far_cells(cells, where) if cells else []
    rows = _rows(cells, where)
    decimal = decimal_mark(islice((row for row in rows if any(row[1])), _SAMPLE_ROWS), where)
    block = read_block(rows, where, decimal)
    block.notes[:0] = notes
    block.captions += [text for text in captions if len(text) > 1]  # a sheet D is no unit
    return interpret(block, shape)


def _drop_far_cells(cells: _Cells, where: str) -> list[str]:
    """Remove those far from the table, before the space between takes any memory."""
    places = np.array([(row, column) for row in cells for column in cells[row]])
    is_kept = np.ones(len(places), bool)
    for along in places.T:
        numbers, counts = np.unique(along, return_counts=True)
        is_kept &= np.isin(along, numbers[main_part(numbers, counts, _FAR)])
    strays = places[~is_kept].tolist()
    for row, column in strays:
        del cells[row][column]
    names = [f"{get_column_letter(column)}{row}" for row, column in strays[:3]]
    return [stray_note(where, names, len(strays))] if strays else []


def _rows(cells: _Cells, where: str) -> list[Row]:
    """Rows of one length. Of a long run of empty ones, only the first few are given."""
    filled = {number: row for number, row in cells.items() if row}
    width = max(map(max, filled.values()), default=0)
    count = sum(map(len, filled.values()))
    if width * len(filled) > _MOST_EMPTY_CELLS + 20 * count:
        last = max(filled, key=lambda number: max(filled[number]))
        raise InputError(
            f"{where}: its {count:,} values are scattered as far as "
            f"{get_column_letter(width)}{last}; clear the cells outside the table"
        )
    empty: list[Cell] = [""] * width
    rows: list[Row] = []
    for number, row in filled.items():
        first = rows[-1][0] + 1 if rows else 1
        rows += [(blank, empty) for blank in range(first, min(number, first + 20 * _FAR))]
        rows.append((number, [row.get(column, "") for column in range(1, width + 1)]))
    return rows


def _merge(sheets: dict[str, Contents]) -> Contents:
    """The cell size is that of the permeability's sheet, or else of the first that gives one."""
    merged = Contents()
    sized = [title for title in sheets if any(sheets[title].spacing_m) or sheets[title].size_doubt]
    if sized:
        sheet = sheets[min(sized, key=lambda title: role(title) != "permx_md")]
        merged.spacing_m, merged.size_origin = sheet.spacing_m, sheet.size_origin
        merged.size_doubt = sheet.size_doubt
        if len({sheets[title].spacing_m[:2] for title in sized} - {(None, None)}) > 1:
            merged.size_doubt = f"the sheets {', '.join(sized[:4])} differ in their cell size"
    for title, sheet in sheets.items():
        merged.notes += sheet.notes
        merged.read += sheet.read
        for name, values in sheet.arrays.items():
            full_name = title if name == UNNAMED else f"{title}.{name}"
            merged.arrays[full_name] = values.reshape(sheet.shape[::-1]) if sheet.shape else values
            merged.captions[full_name] = sheet.captions.get(name, [])
            if name in sheet.units:
                merged.units[full_name] = sheet.units[name]
            if name in sheet.oriented:
                merged.oriented[full_name] = sheet.oriented[name]
    _follow_labels(merged)
    return merged


def _follow_labels(contents: Contents) -> None:
    """A map without labels is laid out like a labelled one of its size on another sheet."""
    arrays = contents.arrays
    north_up = {arrays[name].shape: name for name, flag in contents.oriented.items() if flag}
    for name in arrays:
        if name not in contents.oriented and (model := north_up.get(arrays[name].shape)):
            arrays[name] = arrays[name][::-1]
            contents.orient(name, is_reversed=True)
            contents.notes.append(
                f"the rows of sheet {name} are taken to run like those of {model}"
            )
