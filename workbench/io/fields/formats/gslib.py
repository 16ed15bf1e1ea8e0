"""GSLIB and SGeMS text: a title, the number of variables, their names, and a row a cell."""

import math
import re
from pathlib import Path

from workbench.errors import InputError
from workbench.io.contents import Contents, Shape
from workbench.io.fields.formats.delimited import read_lines
from workbench.io.fields.tables.columns import from_columns
from workbench.io.fields.tables.numbers import is_number
from workbench.io.text import read_text

_COUNT = re.compile(r"\s*([1-9]\d{0,3})(\s+[-+.\deE\s]*)?")
_PETREL_SUFFIX = re.compile(r"(?<=\S)\s+(unit\d+\s+)?scale\d+$")
_SIZE = re.compile(r"(?<![\d.])(\d{1,9})[\sx*,]+(\d{1,9})(?:[\sx*,]+(\d{1,9})(?![\d.]))?", re.I)


def detect(head: str) -> bool:
    return _header(head.split("\n")) is not None


def read(path: Path, shape: Shape | None) -> Contents:
    lines = read_text(path).split("\n")
    if (header := _header(lines)) is None:
        raise InputError(f"{path.name} begins like a GSLIB file, but no values follow its names")
    title, names, start = header
    block = read_lines(lines[start:], path.name, shape, start + 1)
    if len(names) > 1 and (block.ragged or block.values.shape[1] != len(names)):
        found = block.ragged or f"line {block.lines[0]} has {block.values.shape[1]} values"
        raise InputError(f"{path.name} names {len(names)} variables, but {found}")
    names = [_PETREL_SUFFIX.sub("", name) for name in names]
    values = block.values.reshape(-1, len(names))
    unique = [f"{name} {n}" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]
    columns = dict(zip(unique, values.T, strict=True))
    contents = from_columns(columns, block.lines, path.name, {}, shape, [title.partition("|")[2]])
    contents.format = "GSLIB"
    contents.notes += block.notes
    is_listed = contents.shape is None  # with no coordinates
    if is_listed:
        _apply_size(contents, title, len(values))
    if is_listed and (contents.shape or shape or (1, 1, 1))[2] > 1:
        contents.notes.append(
            f"{path.name}: the first layer in the file is taken as the top, "
            "though GSLIB programs often write the bottom first"
        )
    return contents


def _header(lines: list[str]) -> tuple[str, list[str], int] | None:
    """The text that may hold the grid's size, the names, and the index of the first data line."""
    filled = [(n, line.strip()) for n, line in enumerate(lines[:20_000]) if line.strip()]
    for at in (1, 0):  # the title may be empty
        if len(filled) > at and (count := _COUNT.fullmatch(filled[at][1])):
            end = at + 1 + int(count[1])
            names = [line for _, line in filled[at + 1 : end]]
            has_names = not any(is_number(re.split(r"[\s,;]", name)[0]) for name in names)
            if (
                len(filled) > end
                and has_names
                and is_number(re.split(r"[\s,;]", filled[end][1])[0])
            ):
                return f"{count[2] or ''}|{filled[0][1] if at else ''}", names, filled[end][0]
    return None


def _apply_size(contents: Contents, title: str, count: int) -> None:
    for match in _SIZE.finditer(title):
        ni, nj, nk = (int(size or 1) for size in match.groups())
        cells = math.prod((ni, nj, nk))
        if cells == count or (match[3] and cells > 1 and count % cells == 0):
            contents.shape = (ni, nj, nk)
            if cells < count:  # realisations, one after the other
                contents.arrays = {n: a.reshape(-1, nk, nj, ni) for n, a in contents.arrays.items()}
            return
        if match[3]:
            contents.shape_doubt = f"its header says {ni}x{nj}x{nk}"
