"""Simultaneous perturbation stochastic approximation (SPSA)."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch, Optimizer, Search
from workbench.optimizers.samples import Sample, first_sample, sampled, whole_cells
from workbench.optimizers.settings import ProbeSettings, SpsaSettings
from workbench.optimizers.space import STEP_UNITS_IN_RANGE

# A probe changes every variable at once, so it changes each by less than a poll would.
_PROBE_SHARE = 0.25  # of the step
# Where a climb looks along the way that it went, as shares for (positions, controls).
_LANDINGS = np.array([(1, 1), (1, 0), (0, 1), (0.5, 0.5), (0, 0.5), (0, 2)])
_USUAL_CLIMBS_PER_STEP = 12


class Climber:
    """A local step whose cost does not grow with the variables. It is used like a Stencil.

    Positions and controls are probed by separate pairs: moving a well by one cell would drown the
    effect of a small change in the controls.
    """

    def __init__(self, optimizer: Optimizer[Any], settings: ProbeSettings) -> None:
        self._optimizer, self._settings, self._space = optimizer, settings, optimizer.space
        self._is_position = np.arange(self._space.size) < self._space.positions
        groups = np.array([self._is_position, ~self._is_position])
        self._groups = groups[groups.any(axis=1)]
        self._failures = 0
        self.step = settings.first_step

    @property
    def converged(self) -> bool:
        return self.step <= self._settings.last_step

    def poll(
        self, centre: Floats, score: float, iteration: int
    ) -> Generator[Batch, Floats, tuple[Floats, float]]:
        """Climb from the centre. Returns the best point met if it is better, or else the centre."""
        space, settings = self._space, self._settings
        best, tried = Sample(centre[None], np.array([score]), np.zeros(1)), 0

        def attempt(points: Floats) -> Generator[Batch, Floats, Sample]:
            members = tried + np.arange(len(points))
            batch = Batch(whole_cells(space, points), "probe", iteration, members, centre.copy())
            return sampled(self._optimizer, batch)

        here = origin = whole_cells(space, space.settle(centre))
        rises = np.empty((0, len(self._groups)))
        for _ in range(settings.probes):
            signs = self._optimizer.rng.choice((-1.0, 1.0), space.size)
            changes = self._groups * signs * self._lengths()
            pairs = yield from attempt(np.vstack((here + changes, here - changes)))
            best, tried = (best + pairs).best(), tried + len(pairs)
            rises = np.vstack((rises, self._rises(pairs, score)))
            here = space.clip(here + _last_moves(rises) @ changes)

        if len(landings := self._landings(here - origin)):
            best = (best + (yield from attempt(origin + landings))).best()

        self._failures = 0 if best.values[0] > score else self._failures + 1
        if self._failures > settings.retries:
            self._failures, self.step = 0, max(self.step * settings.shrink, settings.last_step)
        return best.points[0], float(best.values[0])

    def _landings(self, way: Floats) -> Floats:
        """Parts of the way, and one cell along the coordinate that moved most."""
        shares = np.where(self._is_position, _LANDINGS[:, :1], _LANDINGS[:, 1:])
        moved = way * self._is_position
        one_cell = np.sign(moved) * (np.arange(len(way)) == np.abs(moved).argmax())
        ways = np.array(sorted(set(map(tuple, np.vstack((shares * way, one_cell)).tolist()))))
        landings: Floats = ways[ways.any(axis=1)]
        return landings

    def _lengths(self) -> Floats:
        space, size = self._space, _PROBE_SHARE * self.step
        cells = np.maximum(1, np.round(size * space.width / STEP_UNITS_IN_RANGE))
        return np.where(self._is_position, cells, size * space.step_unit)

    def _rises(self, pairs: Sample, score: float) -> Floats:
        """By how much each pair's first point beats its second; infinite if one is unknown."""
        known = pairs.excess < np.inf
        fine = self._settings.penalty * (abs(score) or 1.0) * np.where(known, pairs.excess, 0.0)
        ahead, behind = (pairs.values - fine).reshape(2, -1)
        rises: Floats = np.subtract(ahead, behind, out=np.zeros(len(ahead)), where=ahead != behind)
        return rises


def _last_moves(rises: Floats) -> Floats:
    """The gain: a rise of the usual size so far moves by one perturbation, whatever its unit."""
    finite = np.where(np.isfinite(rises), rises, 0.0)
    usual = np.sqrt((finite**2).mean(axis=0))
    scaled = finite[-1] / np.where(usual > 0, usual, 1.0)
    moves: Floats = np.where(np.isfinite(rises[-1]), scaled, np.sign(rises[-1]))
    return moves


def climb_evaluations(settings: ProbeSettings) -> int:
    return 4 * settings.probes + len(_LANDINGS) + 1


class Spsa(Optimizer[SpsaSettings]):
    """Climb from the best point again and again, with a shorter step when that stops paying."""

    _step = math.inf

    def evaluations_left(self) -> float:
        settings = self.settings
        steps = math.log(settings.last_step / min(self._step, settings.first_step), settings.shrink)
        climbs = min(steps * _USUAL_CLIMBS_PER_STEP, settings.iterations - self.iteration + 1)
        return climbs * climb_evaluations(settings)

    def _search(self) -> Search:
        first = yield from first_sample(self, 1)
        if first is None:
            return
        point, score = first.points[0], float(first.values[0])
        climber = Climber(self, self.settings)
        while not climber.converged and self.iteration < self.settings.iterations:
            self.iteration += 1
            point, score = yield from climber.poll(point, score, self.iteration)
            self._step = climber.step
