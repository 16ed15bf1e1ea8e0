"""The arguments of one run, checked before any work is done."""

import math
import numbers
import secrets
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.validation import Range, check_choice, check_seed, show
from workbench.optimizers.base import Optimizer
from workbench.optimizers.polish import Polished
from workbench.optimizers.registry import create_optimizer, parse_settings
from workbench.optimizers.settings import PolishSettings, Settings
from workbench.study.plans import Plans


@dataclass(frozen=True)
class Request:
    """All that decides the result of a run."""

    plans: Plans
    algorithm: str
    settings: Settings  # complete: the defaults that depend on the case are filled in
    seed: int
    start: str
    max_simulations: int | None
    polish: PolishSettings | None

    @classmethod
    def checked(
        cls,
        case: Case,
        algorithm: str,
        *,
        settings: Any,
        seed: object,
        start: str,
        max_simulations: object,
        polish: object,
    ) -> Self:
        plans = Plans(case)
        complete = create_optimizer(algorithm, plans.space, settings=settings).settings
        check_choice("start", start, ("case", "random"))
        budget = None
        if max_simulations is not None:
            budget = Range(1, 1e12, whole=True).check("max_simulations", max_simulations)
        return cls(plans, algorithm, complete, parse_seed(seed), start, budget, _polish(polish))

    @property
    def case(self) -> Case:
        return self.plans.case

    @property
    def budget(self) -> float:
        return self.max_simulations or math.inf

    def optimizer(self) -> Optimizer[Any]:
        optimizer = create_optimizer(
            self.algorithm,
            self.plans.space,
            settings=self.settings,
            seed=self.seed,
            start=self.plans.start if self.start == "case" else None,
            budget=self.budget,
        )
        return optimizer if self.polish is None else Polished(optimizer, self.polish)

    def options(self) -> dict[str, Any]:
        """The keyword arguments of `optimize` that give this run, as plain values."""
        return {
            "algorithm": self.algorithm,
            "settings": self.settings.model_dump(),
            "seed": self.seed,
            "start": self.start,
            "max_simulations": self.max_simulations,
            "polish": self.polish is not None and self.polish.model_dump(),
        }


def parse_seed(seed: object) -> int:
    return secrets.randbits(32) if seed is None else check_seed(seed)


def _polish(polish: object) -> PolishSettings | None:
    if polish is None or isinstance(polish, bool | np.bool_):
        return PolishSettings() if polish else None
    if isinstance(polish, str | numbers.Number):
        raise InputError(f"polish = {show(polish)}: must be True, False or a mapping of settings")
    return parse_settings(PolishSettings, polish, "polish")
