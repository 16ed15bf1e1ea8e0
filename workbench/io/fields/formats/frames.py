"""pandas DataFrames and Series: a table of cells, or a map that its index and columns label."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.io.contents import Contents, Shape
from workbench.io.fields.formats.delimited import read_lines
from workbench.io.fields.formats.named_arrays import apply_texts
from workbench.io.fields.labels.names import axis_of, role
from workbench.io.fields.tables.block import Block, read_block
from workbench.io.fields.tables.labels import could_label, parse_labels
from workbench.io.fields.tables.layout import interpret
from workbench.io.fields.tables.numbers import Cell


def from_frame(frame: Any, where: str, shape: Shape | None) -> Contents:
    texts = _texts(frame.attrs)
    if frame.ndim == 1:
        frame = frame.to_frame(frame.name if isinstance(frame.name, str) else "value")
    if frame.shape[1] == 1 or _is_table(frame):
        is_indexed = any(name and axis_of(str(name)) for name in frame.index.names)
        lines = frame.to_csv(index=is_indexed, header=not _counts_from_0(frame.columns), sep=";")
        block = read_lines(lines.replace('""', "nan").splitlines(), where, shape)
    else:
        block = _map(frame, where)
    block.captions += [f"{key}: {text}" for key, text in texts.items() if "." not in key]
    contents = interpret(block, shape)
    apply_texts(contents, texts)
    return contents


def _is_table(frame: Any) -> bool:
    """Whether its columns are coordinates and properties, and not those of a map."""
    names = [name[0] if isinstance(name, tuple) else name for name in frame.columns]
    if frame.columns.nlevels > 1 and len(set(names)) == 1:  # pivoted under the name of its values
        return False
    return any(isinstance(name, str) and (role(name) or axis_of(name)) for name in names)


def _map(frame: Any, where: str) -> Block:
    index, columns = frame.index.get_level_values(-1), frame.columns.get_level_values(-1)
    index, columns = _closed_up(index), _closed_up(columns)
    is_reversed = index.name is None and len(index) > 1 and _counts_from_0(index[::-1])
    has_index = not (_counts_from_0(index) and not index.name) and not is_reversed
    has_header = has_index or not _counts_from_0(columns)
    body = frame.to_numpy(object, na_value=np.nan).tolist()
    rows = [[name][:has_index] + row for name, row in zip(index, body, strict=True)]
    if has_header:
        names = [str(name) for name in (index.name, columns.name) if name]
        rows.insert(0, ["\\".join(names) if index.name else ""][:has_index] + list(columns))
    cells = ((line, list(map(_cell, row))) for line, row in enumerate(rows, 1))
    block = read_block(cells, where, headers=int(has_header))
    if frame.columns.nlevels > 1:
        block.captions.append(str(frame.columns[0][0]))
    if is_reversed:
        block.notes.append(
            f"{where} was reversed, so its index is not used: its first row is j = 1"
        )
    labels = parse_labels([_cell(name) for name in columns])
    if labels and not labels.is_worded and not could_label(labels.values):
        block.notes.append(
            f"the column labels of {where} are left out; if they are its first row of values, "
            "read it with header=None"
        )
    return block


def _closed_up(labels: Any) -> Any:
    """What slicing or filtering leaves of pandas' own numbering, numbered afresh."""
    if labels.name or labels.dtype.kind not in "iu" or not labels.is_unique:
        return labels
    is_numbering = labels.min() >= 0 and labels.max() < 4 * len(labels)
    ranks = np.argsort(np.argsort(labels)) + min(labels.min(), 1)
    return pd.Index(ranks) if is_numbering else labels


def _counts_from_0(labels: Any) -> bool:
    return labels.dtype.kind in "iu" and np.array_equal(labels, np.arange(len(labels)))


def _cell(value: object) -> Cell:
    return float(value) if isinstance(value, int | float | np.integer | np.floating) else str(value)


def _texts(attributes: Mapping[Any, Any]) -> dict[str, str]:
    """The attributes that are text. {"units": {"perm": "D"}} gives "perm.units"."""
    texts: dict[str, str] = {}
    for key, value in attributes.items():
        if isinstance(value, Mapping):
            texts |= {
                f"{name}.{key}": text for name, text in value.items() if isinstance(text, str)
            }
        elif isinstance(value, str):
            texts[str(key)] = value
    return texts
