"""Evaluated points with their constraint violation, and the search for a feasible start.

Points are ranked by the feasibility rules of Deb (2000), "An efficient constraint handling method
for genetic algorithms": feasible points by their objective, then the others by their violation.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.optimizers.base import Batch, Optimizer
from workbench.optimizers.space import Space

_LEAST_RETRIES = 8  # in a batch, so that a search from one point keeps its workers busy too
_LOCAL_DRAWS = 20  # a local search that is given no start takes the best of so many plans
_WELL_SHIFT = 0.1  # standard deviation of a retried plan's positions, as a share of the range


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


def evaluate_batch(optimizer: Optimizer[Any], batch: Batch) -> Generator[Batch, Floats, Sample]:
    """Yield one batch of the optimiser, and return its objective values and violations."""
    scores = yield batch
    values, excess = np.array([(each.value, each.excess) for each in optimizer.results]).T
    feasible = scores > -np.inf
    known = np.isfinite(values) & (excess > 0)
    return Sample(
        batch.points,
        np.select([feasible, known], [scores, values], -np.inf),
        np.select([feasible, known], [0.0, excess], np.inf),
    )


def round_positions(space: Space, points: Floats) -> Floats:
    """A copy within the bounds whose positions are whole numbers."""
    rounded = points.copy()
    rounded[..., : space.positions] = np.floor(points[..., : space.positions] + 0.5)
    return space.clip(rounded)


def draw_plans(space: Space, rng: np.random.Generator, count: int) -> Floats:
    """Uniform random points, in which a cell on the edge is as likely as any other."""
    margin = np.where(np.arange(space.size) < space.positions, 0.5, 0.0)
    points = rng.uniform(space.lower - margin, space.upper + margin, (count, space.size))
    return round_positions(space, points)


def draw_steady_plans(space: Space, rng: np.random.Generator, count: int) -> Floats:
    """Random points in which each schedule is constant.

    A rate limit caps the best period of a ragged schedule, and the others then flow too little.
    """
    points, controls = draw_plans(space, rng, count), slice(space.positions, None)
    shares = (points - space.lower) / np.where(space.width > 0, space.width, 1.0)
    firsts = np.repeat(schedule_starts(space), space.schedules)
    points[:, controls] = space.lower[controls] + space.width[controls] * shares[:, firsts]
    return space.clip(points)


def schedule_starts(space: Space) -> Ints:
    """The index of each schedule's first variable."""
    lengths = np.array(space.schedules, dtype=np.int64)
    starts: Ints = space.positions + lengths.cumsum() - lengths
    return starts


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
    infeasible = np.arange(count)
    draws -= count - (first is not None)
    while infeasible.size:
        scores[infeasible] = yield Batch(points[infeasible], "start", 0, infeasible)
        infeasible = np.flatnonzero(scores == -np.inf)[: max(0, draws)]
        points[infeasible] = space.draw(rng, infeasible.size)
        draws -= infeasible.size

    feasible = scores > -np.inf
    if not feasible.any():
        return None
    sources = np.where(feasible, np.arange(count), np.resize(np.flatnonzero(feasible), count))
    return points[sources], scores[sources]


def local_start(optimizer: Optimizer[Any]) -> Generator[Batch, Floats, Sample | None]:
    """The one feasible point that a local search starts from, or None if there is none."""
    found = yield from initial_sample(optimizer, _LOCAL_DRAWS if optimizer.start is None else 1)
    return None if found is None else found.best()


def initial_sample(
    optimizer: Optimizer[Any],
    count: int,
    draw: Callable[[Space, np.random.Generator, int], Floats] = draw_steady_plans,
) -> Generator[Batch, Floats, Sample | None]:
    """Evaluate `count` points, the start and random ones, and then more until one is feasible.

    Under tight limits hardly any random plan is feasible. Half of each further batch therefore
    lowers the rates of the least infeasible plan. Returns the best `count` points, or None if none
    of `start_draws` points was feasible.
    """
    space, rng = optimizer.space, optimizer.rng
    points = draw(space, rng, count)
    if optimizer.start is not None:
        points[0] = optimizer.start
    found = yield from evaluate_batch(optimizer, Batch(points, "start", 0, np.arange(count)))
    found, tried = found.best(count), count
    while found.excess[0] > 0:
        more = min(max(count, _LEAST_RETRIES), optimizer.settings.start_draws - tried)
        if more <= 0:
            return None
        points = draw(space, rng, more)
        if found.excess[0] < np.inf:
            points[: more // 2] = _choked_back(space, rng, found.points[0], more // 2)
        retry = yield from evaluate_batch(
            optimizer, Batch(points, "start", 0, tried + np.arange(more))
        )
        found, tried = (found + retry).best(count), tried + more
    return found


def _choked_back(space: Space, rng: np.random.Generator, point: Floats, count: int) -> Floats:
    """Variants of a plan: each well moved a little, and each control moved towards less flow."""
    least_flow = np.where(space.producer_bhp, space.upper, space.lower)
    shares = rng.uniform(0, 1, (count, 1))
    shifts = _WELL_SHIFT * space.width * rng.standard_normal((count, space.size))
    is_position = np.arange(space.size) < space.positions
    return round_positions(
        space, point + np.where(is_position, shifts, shares * (least_flow - point))
    )
