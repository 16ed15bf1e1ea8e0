"""Tables as an Excel workbook in which a spreadsheet runs nothing."""

import math
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.io.storage.atomic import FilePath, replacing
from workbench.io.storage.overwriting import Kind

_MAKER = "well-workbench"
_MOST_ROWS, _MOST_COLUMNS = 1_048_575, 16_384  # Excel's, beneath the heading
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_workbook(path: FilePath, sheets: Mapping[str, pd.DataFrame]) -> None:
    """A sheet for each table, without its index. NaN is left blank."""
    from openpyxl import Workbook  # slow to import
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for title, table in sheets.items():
        if len(table) > _MOST_ROWS or table.shape[1] > _MOST_COLUMNS:
            raise InputError(f"cannot write {path}: {title} is too large for a sheet; use .csv")

    def cell(sheet: Any, value: Any, font: Font | None = None) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, int | float):
            return value if math.isfinite(value) else None
        if value is None or value is pd.NA:
            return None
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", str(value)))
        text.data_type = "s"  # or else a leading = would make it a formula
        if font is not None:
            text.font = font
        return text

    book = Workbook(write_only=True)
    book.properties.creator = _MAKER
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, name in enumerate(table.columns, 1):
            sheet.column_dimensions[get_column_letter(number)].width = max(12, len(str(name)) + 3)
        sheet.append([cell(sheet, str(name), Font(bold=True)) for name in table.columns])
        for row in table.itertuples(index=False):
            sheet.append([cell(sheet, value) for value in row])
    with replacing(path) as temporary:
        book.save(temporary)


def _is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as about:
        return f">{_MAKER}</dc:creator>".encode() in about.read(1 << 16)


WORKBOOK = Kind("a workbook that well-workbench wrote", _is_workbook)
