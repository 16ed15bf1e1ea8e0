"""Scored points with how far they pass the limits, and a start that makes use of that."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.optimizers.base import Batch, Optimizer
from workbench.optimizers.space import Space

_LEAST_RETRIES = 8  # in a batch, so that a search from one point keeps its workers busy too
_WELL_SHIFT = 0.1  # of the range; the deviation of an eased plan's positions


@dataclass(frozen=True)
class Sample:
    """Points, one a row. `values` may be minus infinity, and `excess` is 0 only if feasible."""

    points: Floats
    values: Floats
    excess: Floats

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: slice | Ints | Bools) -> Self:
        return type(self)(self.points[rows], self.values[rows], self.excess[rows])

    def __add__(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))

    @property
    def scores(self) -> Floats:
        return np.where(self.excess > 0, -np.inf, self.values)

    def order(self) -> Ints:
        """The feasible rows by their value, then the others by their excess. Ties stay in order."""
        return np.lexsort((-self.values, self.excess))

    def best(self, count: int = 1) -> Self:
        return self[self.order()[:count]]


def sampled(optimizer: Optimizer[Any], batch: Batch) -> Generator[Batch, Floats, Sample]:
    """Yield one batch of the optimiser, and return all that it was told about it."""
    scores = yield batch
    values, excess = np.array([(each.value, each.excess) for each in optimizer.findings]).T
    feasible = scores > -np.inf
    known = np.isfinite(values) & (excess > 0)
    return Sample(
        batch.points,
        np.select([feasible, known], [scores, values], -np.inf),
        np.select([feasible, known], [0.0, excess], np.inf),
    )


def whole_cells(space: Space, points: Floats) -> Floats:
    """A copy within the bounds whose positions are whole numbers."""
    rounded = points.copy()
    rounded[..., : space.positions] = np.floor(points[..., : space.positions] + 0.5)
    return space.clip(rounded)


def draw_plans(space: Space, rng: np.random.Generator, count: int) -> Floats:
    """Uniform points, in which a cell on the edge is as likely as any other."""
    margin = np.where(np.arange(space.size) < space.positions, 0.5, 0.0)
    points = rng.uniform(space.lower - margin, space.upper + margin, (count, space.size))
    return whole_cells(space, points)


def first_sample(optimizer: Optimizer[Any], count: int) -> Generator[Batch, Floats, Sample | None]:
    """The start and random points, `count` in all, and then more until one is feasible.

    Under tight limits hardly any random plan is feasible, so half of each further batch eases the
    plan that passes them least. Returns the best `count`, or None after `start_draws` in vain.
    """
    space, rng = optimizer.space, optimizer.rng
    points = draw_plans(space, rng, count)
    if optimizer.start is not None:
        points[0] = optimizer.start
    found = yield from sampled(optimizer, Batch(points, "start", 0, np.arange(count)))
    found, tried = found.best(count), count
    while found.excess[0] > 0:
        more = min(max(count, _LEAST_RETRIES), optimizer.settings.start_draws - tried)
        if more <= 0:
            return None
        points = draw_plans(space, rng, more)
        if found.excess[0] < np.inf:
            points[: more // 2] = _eased(space, rng, found.points[0], more // 2)
        retry = yield from sampled(optimizer, Batch(points, "start", 0, tried + np.arange(more)))
        found, tried = (found + retry).best(count), tried + more
    return found


def _eased(space: Space, rng: np.random.Generator, point: Floats, count: int) -> Floats:
    """The wells nearby, with every control part of the way to the bound at which least flows."""
    gentlest = np.where(space.producer_bhp, space.upper, space.lower)
    shares = rng.uniform(0, 1, (count, 1))
    shifts = _WELL_SHIFT * space.width * rng.standard_normal((count, space.size))
    is_position = np.arange(space.size) < space.positions
    return whole_cells(space, point + np.where(is_position, shifts, shares * (gentlest - point)))
