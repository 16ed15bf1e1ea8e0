"""Pattern search from the best point of another algorithm."""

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
        self._first = first
        self._polish: PatternSearch | None = None

    def evaluations_left(self) -> float:
        if self._polish is not None:
            return self._polish.evaluations_left()
        return self._first.evaluations_left() + usual_poll_evaluations(self.space, self.settings)

    def _search(self) -> Search:
        yield from self._run_stage(self._first)
        if self.best_point is None:  # nothing to polish, so the share goes back
            self._first.budget = self.budget
            yield from self._run_stage(self._first)
        if self.best_point is not None:
            self._polish = PatternSearch(self.space, self.settings, start=self.best_point)
            yield from self._run_stage(self._polish, lambda batch: replace(batch, phase="polish"))
