"""Tables as CSV files in which a spreadsheet runs nothing."""

import csv
import io
import math
import unicodedata
from collections.abc import Iterable, Sequence

from workbench.io.storage.atomic import FilePath, replacing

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


def _cell(value: object) -> object:
    if isinstance(value, str):
        is_formula = unicodedata.normalize("NFKC", value).lstrip().startswith(_FORMULA_STARTS)
        return f"'{value}" if is_formula else value
    if isinstance(value, float):
        return "" if math.isnan(value) else float(f"{value:.12g}")
    return value
