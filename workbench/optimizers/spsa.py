"""Simultaneous perturbation stochastic approximation (SPSA).

Spall (1992), "Multivariate stochastic approximation using a simultaneous perturbation gradient
approximation". Here the gain is normalised by the differences seen so far, a short line search
follows each few gradient estimates, and constraint violations are penalised. The perturbations of a
schedule are correlated in time.
"""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch, Optimizer, Search
from workbench.optimizers.samples import (
    Sample,
    evaluate_batch,
    local_start,
    round_positions,
    schedule_starts,
)
from workbench.optimizers.settings import ProbeSettings, SpsaSettings
from workbench.optimizers.space import STEP_UNITS_IN_RANGE

# A perturbation changes every variable at once, so it changes each by less than a poll would.
_PROBE_SHARE = 0.25  # of the step
# The multiples of the displacement that the line search tries, for (positions, controls).
_LINE_SEARCH = np.array([(1, 1), (1, 0), (0, 1), (0.5, 0.5), (0, 0.5), (0, 2)])
_SINGLE_MOVES = 2  # two, because the coordinates of a perturbation move equally far
_USUAL_ITERATIONS_PER_STEP = 12


class SpsaStep:
    """One SPSA iteration, whose cost does not grow with the number of variables.

    It has the interface of a Stencil, so the hybrid can use either. Positions and controls are
    perturbed in separate pairs, because moving a well by one cell would hide the effect of a small
    change in the controls.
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
        """Follow the estimated gradient from the centre. Returns the best point and score."""
        space, settings = self._space, self._settings
        best, tried = Sample(centre[None], np.array([score]), np.zeros(1)), 0

        def attempt(points: Floats) -> Generator[Batch, Floats, Sample]:
            members = tried + np.arange(len(points))
            batch = Batch(
                round_positions(space, points), "probe", iteration, members, centre.copy()
            )
            return evaluate_batch(self._optimizer, batch)

        here = origin = round_positions(space, space.settle(centre))
        differences = np.empty((0, len(self._groups)))
        for _ in range(settings.probes):
            changes = self._groups * self._signs() * self._lengths()
            pairs = yield from attempt(np.vstack((here + changes, here - changes)))
            best, tried = (best + pairs).best(), tried + len(pairs)
            differences = np.vstack((differences, self._differences(pairs, score)))
            here = space.clip(here + _normalized_gain(differences) @ changes)

        if len(steps := self._line_search_steps(here - origin)):
            best = (best + (yield from attempt(origin + steps))).best()

        self._failures = 0 if best.values[0] > score else self._failures + 1
        if self._failures > settings.retries:
            self._failures, self.step = 0, max(self.step * settings.shrink, settings.last_step)
        return best.points[0], float(best.values[0])

    def _line_search_steps(self, displacement: Floats) -> Floats:
        """Multiples of the displacement, and one cell along each coordinate that moved most."""
        shares = np.where(self._is_position, _LINE_SEARCH[:, :1], _LINE_SEARCH[:, 1:])
        moved = displacement * self._is_position
        most = np.argsort(-np.abs(moved), kind="stable")[:_SINGLE_MOVES]
        one_cell = np.sign(moved) * np.equal.outer(most, np.arange(moved.size))
        candidates = np.array(
            sorted(set(map(tuple, np.vstack((shares * displacement, one_cell)).tolist())))
        )
        steps: Floats = candidates[candidates.any(axis=1)]
        return steps

    def _signs(self) -> Floats:
        """Random signs, which last for spells of periods, and often for a whole schedule.

        Independent signs would nearly cancel in a well's volume, and always raise its peak rate.
        """
        space, rng = self._space, self._optimizer.rng
        signs = rng.choice((-1.0, 1.0), space.size)
        is_new = self._is_position | (rng.random(space.size) < rng.random() ** 3)
        is_new[schedule_starts(space)] = True
        lasting: Floats = signs[np.flatnonzero(is_new)[is_new.cumsum() - 1]]
        return lasting

    def _lengths(self) -> Floats:
        space, size = self._space, _PROBE_SHARE * self.step
        cells = np.maximum(1, np.round(size * space.width / STEP_UNITS_IN_RANGE))
        return np.where(self._is_position, cells, size * space.step_unit)

    def _differences(self, pairs: Sample, score: float) -> Floats:
        """The central difference of each pair's penalised objective; infinite if one failed."""
        known = pairs.excess < np.inf
        penalty = self._settings.penalty * (abs(score) or 1.0) * np.where(known, pairs.excess, 0.0)
        ahead, behind = (pairs.values - penalty).reshape(2, -1)
        differences: Floats = np.subtract(
            ahead, behind, out=np.zeros(len(ahead)), where=ahead != behind
        )
        return differences


def _normalized_gain(differences: Floats) -> Floats:
    """The last differences over the RMS of all so far: the step, in perturbations."""
    finite = np.where(np.isfinite(differences), differences, 0.0)
    usual = np.sqrt((finite**2).mean(axis=0))
    scaled = finite[-1] / np.where(usual > 0, usual, 1.0)
    moves: Floats = np.where(np.isfinite(differences[-1]), scaled, np.sign(differences[-1]))
    return moves


def spsa_evaluations(settings: ProbeSettings) -> int:
    return 4 * settings.probes + len(_LINE_SEARCH) + _SINGLE_MOVES


class Spsa(Optimizer[SpsaSettings]):
    """Repeats SPSA iterations from the best point, and shortens the step when they fail."""

    _step = math.inf

    def evaluations_left(self) -> float:
        settings = self.settings
        steps = math.log(settings.last_step / min(self._step, settings.first_step), settings.shrink)
        iterations = min(
            steps * _USUAL_ITERATIONS_PER_STEP, settings.iterations - self.iteration + 1
        )
        return iterations * spsa_evaluations(settings)

    def _search(self) -> Search:
        first = yield from local_start(self)
        if first is None:
            return
        point, score = first.points[0], float(first.values[0])
        local = SpsaStep(self, self.settings)
        while not local.converged and self.iteration < self.settings.iterations:
            self.iteration += 1
            point, score = yield from local.poll(point, score, self.iteration)
            self._step = local.step
