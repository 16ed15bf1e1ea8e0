"""Finding feasible points to start from."""

from collections.abc import Generator

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch
from workbench.optimizers.space import Space


def feasible_points(
    space: Space, count: int, rng: np.random.Generator, first: Floats | None, draws: int
) -> Generator[Batch, Floats, tuple[Floats, Floats] | None]:
    """Draw `count` points, each again until it is feasible; returns them with their scores.

    Points that are still infeasible after `draws` draws in all become copies of the feasible
    ones. If there is none, the result is None.
    """
    points, scores = space.draw(rng, count), np.full(count, -np.inf)
    if first is not None:
        points[0] = first
    lacking = np.arange(count)
    draws -= count - (first is not None)
    while lacking.size:
        scores[lacking] = yield Batch(points[lacking], "start", 0, lacking)
        lacking = np.flatnonzero(scores == -np.inf)[: max(0, draws)]
        points[lacking] = space.draw(rng, lacking.size)
        draws -= lacking.size

    feasible = scores > -np.inf
    if not feasible.any():
        return None
    sources = np.where(feasible, np.arange(count), np.resize(np.flatnonzero(feasible), count))
    return points[sources], scores[sources]
