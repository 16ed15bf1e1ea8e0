"""Excel workbooks: each sheet is read as a text table would be."""

import warnings
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from workbench.errors import InputError
from workbench.io.contents import UNNAMED, Contents, Shape
from workbench.io.limits import check_values
from workbench.io.names import with_role
from workbench.io.tables.block import NoNumbersError, read_block
from workbench.io.tables.layout import interpret
from workbench.io.tables.numbers import Cell, Row, decimal_mark


def read(path: Path, shape: Shape | None) -> Contents:
    sheets: dict[str, Contents] = {}
    errors: list[InputError] = []
    # Opened here, because openpyxl refuses a path with another suffix.
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            where = f"{path.name}, sheet {sheet.title}"
            rows = _rows(sheet, where)
            try:
                decimal = decimal_mark(islice((row for row in rows if any(row[1])), 200), where)
                sheets[sheet.title] = interpret(read_block(rows, where, decimal), shape)
            except NoNumbersError:
                continue
            except InputError as error:
                errors.append(error)
    contents = next(iter(sheets.values())) if len(sheets) == 1 and not errors else _merge(sheets)
    if errors and not with_role(contents.arrays, "permx_md"):
        raise errors[0]
    if not sheets:
        raise InputError(f"{path.name} holds no table of numbers")
    contents.notes += [f"{error}; that sheet is left out" for error in errors]
    contents.format = "Excel workbook"
    return contents


def _rows(sheet: Any, where: str) -> list[Row]:
    sheet.reset_dimensions()  # programs state them wrongly, and formatting stretches them
    rows = {
        number: [_cell(value) for value in values]
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1)
        if any(value is not None for value in values)
    }
    width = max(map(len, rows.values()), default=0)
    check_values(width * len(rows), where)
    empty: list[Cell] = [""] * width
    return [
        (number, rows[number] + empty[len(rows[number]) :] if number in rows else empty)
        for number in range(1, max(rows, default=0) + 1)
    ]


def _cell(value: object) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    return "" if value is None else str(value).strip()


def _merge(sheets: dict[str, Contents]) -> Contents:
    merged = Contents()
    for title, sheet in sheets.items():
        merged.notes += sheet.notes
        if sheet.shape is not None and not any(merged.spacing_m):
            merged.spacing_m = sheet.spacing_m
        for name, values in sheet.arrays.items():
            full_name = title if name == UNNAMED else f"{title}.{name}"
            merged.arrays[full_name] = values.reshape(sheet.shape[::-1]) if sheet.shape else values
            if name in sheet.units:
                merged.units[full_name] = sheet.units[name]
    return merged
