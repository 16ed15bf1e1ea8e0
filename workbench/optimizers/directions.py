"""The directions that a poll tries. Each set spans its space positively."""

from collections.abc import Sequence

import numpy as np

from workbench.model.arrays import Ints
from workbench.model.validation import check_choice

DIRECTION_SETS = ("study", "plain", "minimal")


def direction_matrix(kind: str, positions: int, schedules: Sequence[int]) -> Ints:
    """One direction a row, of -1, 0 and +1; the columns are the positions, then each schedule.

    "study": each position up and down; for each schedule and each k, periods 1 to k down, and
    period k alone up. "plain": each variable up and down. "minimal": each up, and all down.
    """
    check_choice("directions", kind, DIRECTION_SETS)
    up = np.eye(positions + sum(schedules), dtype=np.int64)
    if kind == "minimal":
        return np.vstack((up, -up.sum(axis=0)))
    blocks = [up[:positions], -up[:positions]]
    for schedule in np.split(up[positions:], np.cumsum(schedules, dtype=int)[:-1]):
        blocks += [-schedule.cumsum(axis=0) if kind == "study" else -schedule, schedule]
    return np.vstack(blocks)
