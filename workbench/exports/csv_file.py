"""Tables as CSV files in which a spreadsheet runs nothing."""

import csv
import io
import math
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from workbench.io.storage.atomic import FilePath, replacing
from workbench.io.storage.overwriting import TABLE, Kind

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text that a spreadsheet would take for a formula gets an apostrophe; NaN is left blank."""
    text = io.StringIO()
    writer, quoter = csv.writer(text), csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, header))
    for row in rows:
        # Where cells end at semicolons, only quotes keep the rest of a name from being a new cell.
        is_risky = any(isinstance(value, str) and ";" in value for value in row)
        (quoter if is_risky else writer).writerow(map(_cell, row))
    content = text.getvalue()
    with replacing(path) as temporary:
        # Excel needs the byte-order mark to read UTF-8, but plain readers trip over it.
        temporary.write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def table_like(header: Sequence[str]) -> Kind:
    """One of our usual tables, or an earlier one that begins with the same columns."""

    def is_of(path: Path) -> bool:
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            first = next(csv.reader([file.readline(1 << 20)]))
        return first[:3] == list(map(_cell, header[:3])) or TABLE.is_of(path)

    return Kind(TABLE.name, is_of)


def _cell(value: object) -> object:
    if isinstance(value, str):
        is_formula = unicodedata.normalize("NFKC", value).lstrip().startswith(_FORMULA_STARTS)
        return f"'{value}" if is_formula else value
    if isinstance(value, float):
        return "" if math.isnan(value) else float(f"{value:.12g}")
    return "" if value is pd.NA else value
