"""Rows and columns that hold no number: margins, the field's outside, or gaps to strays."""

import numpy as np

from workbench.io.contents import Shape
from workbench.io.fields.tables.block import Block
from workbench.model.arrays import Bools, Ints


def restore_margins(block: Block, shape: Shape | None) -> bool:
    """Put them back as undefined cells, if that gives the shape that the user asked for."""
    if shape is None or not block.columns:
        return False
    ni, nj, nk = shape
    first = int(block.has_row_names)
    lines = (
        block.lines if len(block.lines) == nj * nk else np.union1d(block.lines, block.empty_lines)
    )
    if len(lines) != nj * nk or ni not in (len(block.columns), block.width - first):
        return False
    columns = np.arange(ni) if ni == len(block.columns) else np.array(block.columns) - first
    values = np.full((len(lines), ni), np.nan)
    values[np.ix_(np.searchsorted(lines, block.lines), columns)] = block.values
    if values.shape != block.values.shape:
        block.headers, block.row_names = [], []
    block.values, block.lines = values, lines
    return True


def drop_strays(block: Block) -> None:
    """Leave out a few numbers that an empty row or column parts from the table."""
    filled = np.isfinite(block.values)
    if filled.all():
        return
    lines = np.array(block.lines)
    columns = np.array(block.columns)
    rows, across = main_part(lines, filled.sum(axis=1)), main_part(columns, filled.sum(axis=0))
    strays = np.argwhere(filled & ~np.outer(rows, across))
    if not strays.size:
        return
    places = [f"line {lines[row]}, column {columns[column] + 1}" for row, column in strays[:3]]
    block.notes.append(stray_note(block.where, places, len(strays)))
    block.keep(0, rows & filled[:, across].any(axis=1))
    block.keep(1, across)
    block.empty_lines = [line for line in block.empty_lines if line < block.lines[-1]]


def main_part(places: Ints, counts: Ints, gap: int = 1) -> Bools:
    """Which rows or columns are left, without runs at either end that hold next to nothing.

    `places` are their rising numbers, and `counts` their filled cells. `gap` empty ones end a run.
    """
    used, counts = places[counts > 0], counts[counts > 0]
    if not used.size:
        return np.ones(places.size, bool)
    starts = np.flatnonzero(np.diff(used, prepend=used[0] - gap - 1) > gap)
    totals, fullest = np.add.reduceat(counts, starts), np.maximum.reduceat(counts, starts)
    is_main = (2 * fullest > counts.max()) | (4 * totals > totals.max())
    first, last = np.flatnonzero(is_main)[[0, -1]]
    stop = used[starts[last + 1] - 1] if last + 1 < starts.size else places[-1]
    inside: Bools = (places >= (used[starts[first]] if first else places[0])) & (places <= stop)
    return inside


def stray_note(where: str, places: list[str], count: int) -> str:
    more = f" and {count - len(places):,} more" if count > len(places) else ""
    return f"{where}: what stands apart from the table, in {'; '.join(places)}{more}, is left out"


def note_margins(block: Block) -> None:
    """Name those that are left out, since they may be part of the map."""
    if block.values.shape[1] < 2:
        return
    columns = sorted(
        set(range(block.has_row_names, block.width)).difference(block.columns, block.taken)
    )
    places = [f"column {n + 1}" for n in columns]
    if np.isnan(block.values).any():  # blank rows are everyday padding, but not in an outline
        places += [f"line {n}" for n in block.empty_lines]
    if places:
        more = f" and {len(places) - 3} more" if len(places) > 3 else ""
        block.notes.append(
            f"{block.where}: no number in {', '.join(places[:3])}{more}, so i and j are counted "
            "without them; give shape to keep them as inactive cells"
        )
