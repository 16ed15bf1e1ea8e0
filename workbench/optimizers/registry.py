"""The algorithms by name."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from workbench.errors import InputError
from workbench.model.validation import Range, check_seed, show, suggestion
from workbench.optimizers.auto.search import Auto
from workbench.optimizers.base import Optimizer
from workbench.optimizers.cmaes import CovarianceAdaptation
from workbench.optimizers.decoupled import Decoupled
from workbench.optimizers.ga import Genetic
from workbench.optimizers.gps import PatternSearch
from workbench.optimizers.hybrid import Hybrid
from workbench.optimizers.mads import MeshSearch
from workbench.optimizers.plugin import Factory, Plugin, check_factory
from workbench.optimizers.pso import ParticleSwarm
from workbench.optimizers.random import RandomSearch
from workbench.optimizers.settings import (
    AutoSettings,
    CmaSettings,
    DecoupledSettings,
    GeneticSettings,
    HybridSettings,
    MadsSettings,
    PluginSettings,
    PollSettings,
    RandomSettings,
    Settings,
    SpsaSettings,
    SwarmSettings,
)
from workbench.optimizers.space import Space
from workbench.optimizers.spsa import Spsa

_Settings = TypeVar("_Settings", bound=Settings)


@dataclass(frozen=True)
class Algorithm:
    title: str
    description: str
    optimizer: Callable[..., Optimizer[Any]]
    settings: type[Settings]


ALGORITHMS: dict[str, Algorithm] = {
    "auto": Algorithm(
        "Automatic",
        "Places the wells under feedback control, then follows the adjoint gradient.",
        Auto,
        AutoSettings,
    ),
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
    "cmaes": Algorithm(
        "CMA-ES",
        "Draws plans from a cloud that moves to the better ones and learns their shape.",
        CovarianceAdaptation,
        CmaSettings,
    ),
    "ga": Algorithm(
        "Genetic algorithm",
        "Blends and mutates the better plans of a population. The best survive.",
        Genetic,
        GeneticSettings,
    ),
    "mads": Algorithm(
        "Mesh adaptive search",
        "Tries ever new directions from one plan, and learns from plans just over a limit.",
        MeshSearch,
        MadsSettings,
    ),
    "spsa": Algorithm(
        "SPSA",
        "Climbs from one plan along gradients estimated by changing many variables at once.",
        Spsa,
        SpsaSettings,
    ),
    "random": Algorithm(
        "Random plans",
        "Draws plans at random and keeps the best. The baseline that a search should beat.",
        RandomSearch,
        RandomSettings,
    ),
}


def register_optimizer(name: str, factory: Factory, *, description: str = "") -> None:
    """Make your own optimiser an algorithm of `optimize`, `compare` and the app, by this name.

    Args:
        name: Letters, digits, - and _. Registering a name of your own again replaces it.
        factory: Called as `factory(space, start, seed)` in each run, with a feasible start. What
            it gives has `ask()`, which returns a point, rows of points or None to end, and
            `tell(points, scores)`. Higher scores are better; minus infinity is infeasible.
        description: A line for the app.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_][\w-]{0,39}", name):
        raise InputError(
            f"name = {show(name)}: must be a letter and then at most 39 letters, digits, - or _"
        )
    if name in ALGORITHMS and ALGORITHMS[name].settings is not PluginSettings:
        raise InputError(f"name = {show(name)}: is a built-in algorithm; choose another")
    # The settings of `compare` hold the names of algorithms beside those of settings.
    models = [each.settings for each in ALGORITHMS.values()] + [PluginSettings]
    if any(name in model.model_fields for model in models):
        raise InputError(f"name = {show(name)}: is the name of a setting; choose another")
    if not isinstance(description, str):
        raise InputError(f"description = {show(description)}: must be text")
    check_factory(factory)
    optimizer = partial(Plugin, name, factory)
    ALGORITHMS[name] = Algorithm(name, description or "Your own.", optimizer, PluginSettings)


def find_algorithm(name: object) -> Algorithm:
    if callable(name) or hasattr(name, "ask"):
        raise InputError(
            f"algorithm = {show(name)}: must be a name; register_optimizer gives your own one"
        )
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
