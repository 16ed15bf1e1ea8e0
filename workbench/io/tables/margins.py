"""Rows and columns of a matrix that hold no number: margins, or the outside of the field."""

import numpy as np

from workbench.io.contents import Shape
from workbench.io.tables.block import Block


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
    block.values, block.lines = values, lines
    return True


def note_margins(block: Block) -> None:
    """Name those that are left out, since they may be part of the map."""
    if block.values.shape[1] < 2:
        return
    columns = sorted(set(range(block.has_row_names, block.width)).difference(block.columns))
    places = [f"column {n + 1}" for n in columns]
    if np.isnan(block.values).any():  # blank rows are everyday padding, but not in an outline
        places += [f"line {n}" for n in block.empty_lines]
    if places:
        more = f" and {len(places) - 3} more" if len(places) > 3 else ""
        block.notes.append(
            f"{block.where}: no number in {', '.join(places[:3])}{more}, so i and j are counted "
            "without them; give shape to keep them as inactive cells"
        )
