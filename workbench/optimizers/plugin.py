"""A user's own ask/tell optimiser, held to the contract of the built-in ones."""

import copy
import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.validation import show
from workbench.optimizers.base import Batch, Optimizer, Search
from workbench.optimizers.samples import draw_plans, evaluate_batch, initial_sample
from workbench.optimizers.settings import PluginSettings
from workbench.optimizers.space import Space, as_floats

Factory = Callable[[Space, Floats, int], Any]  # (space, start, seed) -> has ask and tell

_EVALUATIONS_WITHOUT_BUDGET = 10_000
_ROUNDING = 1e-9  # of a bound's size: so far outside counts as on it


def check_factory(factory: Any) -> None:
    if not _accepts(factory, "space", "start", "seed"):
        raise InputError(
            f"factory = {show(factory)}: must be a class or function that takes "
            "(space, start, seed) and gives an object with ask() and tell(points, scores)"
        )


class Plugin(Optimizer[PluginSettings]):
    """Finds a feasible start, then asks the user's object until it ends or only repeats itself."""

    def __init__(
        self, name: str, factory: Factory, space: Space, settings: PluginSettings, **options: Any
    ) -> None:
        super().__init__(space, settings, **options)
        self._name, self._factory = name, factory

    def evaluations_left(self) -> float:
        limit = _EVALUATIONS_WITHOUT_BUDGET if math.isinf(self.budget) else self.budget
        return max(0, limit - self.evaluations)

    def _search(self) -> Search:
        first = yield from initial_sample(self, 1, draw_plans)
        if first is None:
            return
        plugin = self._create(first.points[0])
        extras = _extras(plugin.tell)
        idle = 0
        # A budget is not checked here: the polish may yet give its share back.
        while idle < self.settings.idle_asks and (
            self.budget < math.inf or self.evaluations < _EVALUATIONS_WITHOUT_BUDGET
        ):
            if (asked := plugin.ask()) is None:
                return
            self.iteration += 1
            points, before = self._checked(asked), self.evaluations
            batch = Batch(points, "search", self.iteration, np.arange(len(points)))
            sample = yield from evaluate_batch(self, batch)
            idle = 0 if self.evaluations > before else idle + 1
            rows = 0 if np.ndim(asked) == 1 else slice(None)
            more = {key: getattr(sample, key)[rows] for key in extras}
            plugin.tell(points.copy()[rows], sample.scores[rows], **more)

    def _create(self, start: Floats) -> Any:
        space = copy.copy(self.space)  # with its own arrays, which the user may write to
        arrays = {k: v.copy() for k, v in vars(space).items() if isinstance(v, np.ndarray)}
        vars(space).update(arrays)
        plugin = self._factory(space, start.copy(), int(self.rng.integers(2**31)))
        ask, tell = getattr(plugin, "ask", None), getattr(plugin, "tell", None)
        if not _accepts(ask):
            raise self._fault(f"{show(plugin)} has no method ask() without arguments")
        if not _accepts(tell, "points", "scores", **dict.fromkeys(_extras(tell))):
            raise self._fault(f"{show(plugin)} has no method tell(points, scores)")
        return plugin

    def _checked(self, asked: Any) -> Floats:
        space, given = self.space, as_floats(asked)
        if given.ndim not in (1, 2) or given.shape[-1] != space.size or not given.size:
            what = f"an array of shape {given.shape}" if given.ndim else show(asked)
            raise self._fault(
                f"ask() returned {what}; it must return {space.size} numbers, one or more rows "
                "of them, or None to end"
            )
        points = np.atleast_2d(given)
        slack = _ROUNDING * np.maximum(np.abs(space.lower), np.abs(space.upper))
        inside = (points >= space.lower - slack) & (points <= space.upper + slack)
        if not inside.all():
            row, column = np.argwhere(~inside)[0]
            raise self._fault(
                f"ask() returned {points[row, column]:.12g} as variable {column + 1} of point "
                f"{row + 1}; it must be from {space.lower[column]:g} to {space.upper[column]:g} "
                "(space.clip puts a point within its bounds)"
            )
        return space.clip(points)

    def _fault(self, what: str) -> InputError:
        return InputError(f"optimizer {show(self._name)}: {what}")


def _extras(tell: Any) -> list[str]:
    """Which of `values` and `excess` the user's `tell` takes after its first two arguments."""
    try:
        further = list(inspect.signature(tell).parameters)[2:]
    except (TypeError, ValueError):
        return []
    return [key for key in further if key in ("values", "excess")]


def _accepts(function: Any, *arguments: object, **keywords: object) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        pass
    return True
