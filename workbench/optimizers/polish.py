"""Pattern search from the best point of another algorithm."""

import math
from dataclasses import replace
from typing import Any

from workbench.optimizers.base import Optimizer, Search, share_of
from workbench.optimizers.gps import PatternSearch, usual_poll_evaluations
from workbench.optimizers.settings import PolishSettings


class Polished(Optimizer[PolishSettings]):
    """Runs an optimiser that has not begun, and keeps a share of its budget for the polish."""

    def __init__(self, first: Optimizer[Any], settings: PolishSettings) -> None:
        super().__init__(first.space, settings, seed=first.rng, budget=first.budget)
        first.budget = share_of(self.budget, 1 - settings.share)
        self._first, self._most = first, settings.evaluations or math.inf
        self._polish: PatternSearch | None = None

    def evaluations_left(self) -> float:
        if self._polish is not None:
            return min(self._polish.evaluations_left(), self._most - self._polish.evaluations)
        usual = min(usual_poll_evaluations(self.space, self.settings), self._most)
        return self._first.evaluations_left() + usual

    def _search(self) -> Search:
        yield from self._run_stage(self._first)
        if self.best_point is None:  # nothing to polish, so the share goes back
            self._first.budget = self.budget
            yield from self._run_stage(self._first)
        if self.best_point is not None:
            self._polish = PatternSearch(
                self.space, self.settings, start=self.best_point, budget=self._most
            )
            yield from self._run_stage(self._polish, lambda batch: replace(batch, phase="polish"))
