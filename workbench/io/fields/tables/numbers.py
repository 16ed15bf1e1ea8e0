"""Numbers as people, spreadsheets and Fortran write them."""

import math
import re
from collections.abc import Iterable, Sequence

from workbench.errors import InputError
from workbench.model.validation import show

Cell = str | float
Row = tuple[int, Sequence[Cell]]  # its line number, and its cells

_UNDEFINED = {"", "-", "na", "n/a", "#n/a", "<na>", "null", "none"}
_SPACED = re.compile(r"[-+]?\d{1,3}([ '\u2019\xa0\u202f\u2009]\d{3})+([.,]\d*)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def parse_number(cell: Cell, decimal: str = ".") -> float | None:
    """The cell's number, NaN if it is empty or marked as undefined, or None if it is text."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip().lower().replace("\u2212", "-")
    if text in _UNDEFINED:
        return math.nan
    if text.endswith("%") and text[:-1].strip()[-1:].isdigit():
        percent = parse_number(text[:-1], decimal)
        return None if percent is None else percent / 100
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^-+\d.,]", "", text)
    group = "," if decimal == "." else "."
    if group in text:
        whole, mark, fraction = text.partition(decimal)
        if not _GROUPED[group].fullmatch(whole):
            return None
        text = whole.replace(group, "") + mark + fraction
    try:
        return float(text.replace(",", ".").replace("d", "e"))
    except ValueError:
        return None


def is_number(cell: Cell) -> bool:
    """Whether the cell holds a number, with either decimal mark."""
    values = (parse_number(cell, mark) for mark in ".,")
    return any(value is not None and not math.isnan(value) for value in values)


def decimal_mark(rows: Iterable[Row], where: str, *, semicolons: bool = False) -> str:
    """The decimal mark that these rows use. 1,234 alone does not tell, and is refused."""
    votes = {".": 0, ",": 0}
    doubtful: tuple[int, str] | None = None
    every_cell_has_a_comma = True
    for line, cells in rows:
        for cell in cells:
            if not isinstance(cell, str):
                every_cell_has_a_comma = False
                continue
            marks = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(marks) == 1:
                votes[marks[0]] += 1
            elif marks and "," in cell:
                doubtful = doubtful or (line, cell)
            elif marks and cell.strip():
                every_cell_has_a_comma = False
    if votes["."] or votes[","] or doubtful is None:
        return "," if votes[","] > votes["."] else "."
    if semicolons or every_cell_has_a_comma:
        return ","
    raise InputError(
        f"{where}, line {doubtful[0]}: the comma in {show(doubtful[1])} may mark decimals or "
        "thousands; save the numbers with a decimal point and no thousands separator"
    )
