"""A small field, and ways to load files of it."""

import csv
from pathlib import Path

import numpy as np
import openpyxl

from workbench.io.fields.loading import read_field

PERM = np.exp(np.random.RandomState(0).normal(5.5, 1.5, (6, 5))).round(2)  # [j, i], mD
PERM_3D = np.exp(np.random.RandomState(1).normal(5.5, 1.5, (2, 6, 5))).round(2)
SAMPLES = Path(__file__).parent / "samples"
SETTLED = {"cell_size_m": (10, 20, 5), "porosity": 0.25}


def load(source, **options):
    """The field and its warnings, with geometry and porosity given unless set to None."""
    return read_field(source, SETTLED | options)


def write(folder, content, name="perm.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def as_text(rows, between=",", number="{:g}".format):
    return "".join(between.join(map(number, row)) + "\n" for row in rows)


def write_rows(folder, rows, kind="csv", sheet="Sheet1"):
    """Rows of cells, with None for an empty one, as a workbook or as Excel would export them."""
    if kind == "xlsx":
        book = openpyxl.Workbook()
        book.active.title = sheet
        for row in rows:
            book.active.append([cell.item() if hasattr(cell, "item") else cell for cell in row])
        book.save(path := folder / "perm.xlsx")
        return path
    width = max(map(len, rows))
    with (path := folder / "perm.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([*row, *[None] * (width - len(row))] for row in rows)
    return path
