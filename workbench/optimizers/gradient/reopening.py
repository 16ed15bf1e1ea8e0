"""Plans that change the controls whose gradient is zero, which no gradient step would do.

Such a control is idle: its well is shut by its BHP, or its rate is more than the well can reach.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import points_at_once
from workbench.optimizers.space import Space

_TO_NEIGHBOUR = (1.0, 0.5)  # shares of the way
_TO_BOUND = (1.0, 0.5, 0.25, 0.125)


def reopened(space: Space, point: Floats, gradient: Floats, is_thorough: bool) -> Floats:
    """Plans, one a row, in which a well that was shut stays open one period longer.

    A thorough search also opens it one period sooner, and through the whole of its idle spell.
    """
    spells = list(_idle_spells(space, gradient))
    changes: list[tuple[slice, float, tuple[float, ...]]]  # periods, goal, shares of the way
    changes = [(slice(a, a + 1), point[a - 1], _TO_NEIGHBOUR) for a, _, after, _ in spells if after]
    if is_thorough:
        changes += [(slice(b - 1, b), point[b], _TO_NEIGHBOUR) for _, b, _, ends in spells if ends]
        changes += [(slice(a, b), _acting_bound(space, a), _TO_BOUND) for a, b, _, _ in spells]

    def plans() -> Iterator[Floats]:
        for periods, goal, shares in changes:
            for share in shares if (point[periods] != goal).any() else ():
                plan = point.copy()
                plan[periods] += share * (goal - point[periods])
                yield space.clip(plan)

    return np.array(list(itertools.islice(plans(), points_at_once(space))))


def _idle_spells(space: Space, gradient: Floats) -> Iterator[tuple[int, int, bool, bool]]:
    """Each one's first variable and end, and whether its schedule goes on before and after it."""
    for first, end in itertools.pairwise(np.cumsum([0, *space.schedules]).tolist()):
        edges = first + np.flatnonzero(np.diff(gradient[first:end] == 0, prepend=0, append=0))
        for a, b in edges.reshape(-1, 2).tolist():
            yield space.positions + a, space.positions + b, a > first, b < end


def _acting_bound(space: Space, at: int) -> float:
    """An idle control begins to act when it is lowered, unless it is an injector's BHP."""
    is_bhp = bool(space.variables) and space.variables[at].kind.endswith("bhp_bar")
    return float((space.upper if is_bhp and not space.producer_bhp[at] else space.lower)[at])
