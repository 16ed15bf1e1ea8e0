"""The poll directions of pattern search. Each set is a positive spanning set.

The set "study" is that of Humphries, Haynes and James (see hybrid.py).
"""

from collections.abc import Sequence

import numpy as np

from workbench.model.arrays import Ints
from workbench.model.validation import check_choice

DIRECTION_SETS = ("study", "plain", "minimal")


class Directions:
    """Rows of -1, 0 and +1; the columns are the positions, then each schedule.

    "study": each position up and down; for each schedule and each k, periods 1 to k down, and
    period k alone up. "plain": each variable up and down. "minimal": each up, and all down.

    Each direction is kept as a run of columns and a sign, so that memory is linear in the columns.
    """

    def __init__(self, kind: str, positions: int, schedules: Sequence[int]) -> None:
        check_choice("directions", kind, DIRECTION_SETS)
        self._columns = columns = np.arange(positions + sum(schedules))
        if kind == "minimal":
            runs = [(columns, columns, 1), (columns[:1], columns[-1:], -1)]
        else:
            alone = columns[:positions]
            runs = [(alone, alone, 1), (alone, alone, -1)]
            for each in np.split(columns[positions:], np.cumsum(schedules, dtype=int)[:-1]):
                first = np.minimum.accumulate(each) if kind == "study" else each
                runs += [(first, each, -1), (each, each, 1)]
        self._runs = np.vstack([np.column_stack(np.broadcast_arrays(*run)) for run in runs])

    def __len__(self) -> int:
        return len(self._runs)

    def __getitem__(self, rows: slice | Ints) -> Ints:
        first, last, sign = self._runs[rows].T[..., None]
        directions: Ints = sign * ((first <= self._columns) & (self._columns <= last))
        return directions


def direction_matrix(kind: str, positions: int, schedules: Sequence[int]) -> Ints:
    """All the `Directions` at once, one a row."""
    return Directions(kind, positions, schedules)[:]
