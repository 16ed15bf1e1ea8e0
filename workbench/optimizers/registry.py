"""The algorithms by name."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from workbench.errors import InputError
from workbench.model.validation import Range, check_seed, show, suggestion
from workbench.optimizers.base import Optimizer
from workbench.optimizers.decoupled import Decoupled
from workbench.optimizers.gps import PatternSearch
from workbench.optimizers.hybrid import Hybrid
from workbench.optimizers.pso import ParticleSwarm
from workbench.optimizers.settings import (
    DecoupledSettings,
    HybridSettings,
    PollSettings,
    Settings,
    SwarmSettings,
)
from workbench.optimizers.space import Space

_Settings = TypeVar("_Settings", bound=Settings)


@dataclass(frozen=True)
class Algorithm:
    title: str
    description: str
    optimizer: type[Optimizer[Any]]
    settings: type[Settings]


ALGORITHMS: Mapping[str, Algorithm] = {
    "pso": Algorithm(
        "Particle swarm",
        "A swarm of plans, each drawn to its own best and its neighbours'. Searches widely.",
        ParticleSwarm,
        SwarmSettings,
    ),
    "gps": Algorithm(
        "Pattern search",
        "Tries small changes to one plan and keeps the best. Finds the nearest optimum.",
        PatternSearch,
        PollSettings,
    ),
    "hybrid": Algorithm(
        "Hybrid",
        "A swarm that tries small changes to its best plan whenever it stalls.",
        Hybrid,
        HybridSettings,
    ),
    "decoupled": Algorithm(
        "Decoupled",
        "A swarm places the wells at a fixed BHP; pattern search then refines everything.",
        Decoupled,
        DecoupledSettings,
    ),
}


def find_algorithm(name: object) -> Algorithm:
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError(f"unknown algorithm {show(name)}; {suggestion(name, ALGORITHMS)}")
    return ALGORITHMS[name]


def parse_settings(model: type[_Settings], values: object, key: str = "settings") -> _Settings:
    """Settings from None, a mapping of those that differ from the defaults, or the model itself."""
    if type(values) is model:
        return values
    if values is None:
        return model()
    if not isinstance(values, Mapping) or not all(isinstance(name, str) for name in values):
        raise InputError(f"{key} = {show(values)}: must map the names of settings to their values")
    try:
        return model(**values)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def create_optimizer(
    algorithm: str,
    space: Space,
    *,
    settings: Mapping[str, Any] | Settings | None = None,
    seed: int = 0,
    start: ArrayLike | None = None,
    budget: float = math.inf,
) -> Optimizer[Any]:
    """An ask/tell optimiser by its name. `.maximize(function)` runs it on any function."""
    entry = find_algorithm(algorithm)
    if not isinstance(space, Space):
        raise InputError(f"space = {show(space)}: must be a Space, as in Space([-5, -5], [5, 5])")
    if budget != math.inf:
        budget = Range(1, 1e12, whole=True).check("budget", budget)
    parsed = parse_settings(entry.settings, settings, f"settings of {algorithm}")
    return entry.optimizer(space, parsed, seed=check_seed(seed), start=start, budget=budget)
