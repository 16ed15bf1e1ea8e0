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
from workbench.optimizers.gradient.search import GradientSearch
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
    GradientSettings,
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
        "Start here. Places the wells under feedback control, then follows the adjoint gradient.",
        Auto,
        AutoSettings,
    ),
    "gradient": Algorithm(
        "Gradient search",
        "Climbs from one plan along the adjoint gradient. Best for the controls of fixed wells.",
        GradientSearch,
        GradientSettings,
    ),
    "pso": Algorithm(
        "Particle swarm",
        "A swarm of plans, each drawn to the better ones. Needs thousands of simulations.",
        ParticleSwarm,
        SwarmSettings,
    ),
    "gps": Algorithm(
        "Pattern search",
        "Tries small changes to one plan and keeps the best. For a plan that is already good.",
        PatternSearch,
        PollSettings,
    ),
    "hybrid": Algorithm(
        "Hybrid",
        "A swarm that polls its best plan when it stalls. Needs thousands of simulations.",
        Hybrid,
        HybridSettings,
    ),
    "decoupled": Algorithm(
        "Decoupled",
        "A swarm places the wells, then pattern search refines all. Good without an adjoint.",
        Decoupled,
        DecoupledSettings,
    ),
    "cmaes": Algorithm(
        "CMA-ES",
        "Draws plans from a cloud that learns the better ones' shape. For larger budgets.",
        CovarianceAdaptation,
        CmaSettings,
    ),
    "ga": Algorithm(
        "Genetic algorithm",
        "Crosses and mutates the better plans of a population. Better at places than controls.",
        Genetic,
        GeneticSettings,
    ),
    "mads": Algorithm(
        "Mesh adaptive search",
        "Tries ever new directions from one plan. Keeps any limit, and needs no adjoint.",
        MeshSearch,
        MadsSettings,
    ),
    "spsa": Algorithm(
        "SPSA",
        "Climbs by changing many variables at once. For a small budget without an adjoint.",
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
    """Make your own optimiser an algorithm of `optimize`, `compare` and the app.

    It then has the cache, workers, budget, polish and checkpoints of any other algorithm. The name
    lasts as long as the Python process.

    Parameters
    ----------
    name : str
        A letter, and then at most 39 letters, digits, - or _. Registering a name of your own again
        replaces it. The name "gradient" replaces the built-in algorithm.
    factory : callable
        A class or function that each run calls as `factory(space, start, seed)`, with a `Space`, a
        feasible point and an integer. It must give an object with two methods.

        `ask()` returns a point, rows of points, or None to end. `tell(points, scores)` receives
        them with their scores: higher is better, and minus infinity is infeasible. If `tell` has
        further parameters named `values` or `excess`, it also receives each point's objective,
        feasible or not, and the sum of the shares by which it exceeds its limits.
    description : str, default ""
        A line that the app shows beside the name.

    Raises
    ------
    InputError
        If the name is malformed, or is that of a built-in algorithm or a setting, or the factory
        does not take those three arguments.

    See Also
    --------
    create_optimizer : A built-in algorithm on a function of your own.

    Examples
    --------
    >>> import numpy as np
    >>> import workbench as wb
    >>> class Guesser:
    ...     def __init__(self, space, start, seed):
    ...         self.space, self.rng = space, np.random.default_rng(seed)
    ...
    ...     def ask(self):
    ...         return self.space.draw(self.rng, 4)
    ...
    ...     def tell(self, points, scores):
    ...         pass
    >>> wb.register_optimizer("guesser", Guesser, description="Four random plans at a time.")
    >>> wb.optimize("1A", "guesser", max_simulations=5).sizes["simulation"]
    5
    """
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_][\w-]{0,39}", name):
        raise InputError(
            f"name = {show(name)}: must be a letter and then at most 39 letters, digits, - or _"
        )
    # Release 0.1.0 left the name "gradient" free, so a program's own may still take it.
    if name in ALGORITHMS.keys() - {"gradient"} and ALGORITHMS[name].settings is not PluginSettings:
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
    """Make an optimiser that maximises any function of a vector, without a case.

    Parameters
    ----------
    algorithm : str
        Any of the algorithms of `optimize`. On a plain function, "auto" is the hybrid, and
        "gradient" uses finite differences.
    space : Space
        The bounds of the variables.
    settings : mapping, optional
        The algorithm's settings that are to differ from the defaults.
    seed : int, default 0
        The same seed and scores give the same points.
    start : array_like, optional
        The first point to evaluate, clipped to the bounds. By default the start is random.
    budget : int, default infinity
        The most evaluations to ask for.

    Returns
    -------
    Optimizer
        `maximize(function)` runs it to the end, and returns each batch with its scores. To drive it
        yourself, call `ask()` for a batch, whose `points` are rows, and `tell(scores)` with a score
        for each, until `ask()` returns None. A score of NaN or minus infinity means infeasible.
        `best_point` and `best_score` hold the best so far.

    Raises
    ------
    InputError
        If the algorithm is unknown, or an argument cannot be used.

    See Also
    --------
    plot_search : An animation of what `maximize` returns.
    optimize : The same algorithms on a case.

    Examples
    --------
    >>> import workbench as wb
    >>> optimizer = wb.create_optimizer("gps", wb.Space([-5, -5], [5, 5]), start=[0, 0])
    >>> history = optimizer.maximize(lambda x: -((x[0] - 1) ** 2) - (x[1] + 2) ** 2)
    >>> optimizer.best_point.round().tolist()
    [1.0, -2.0]
    """
    entry = find_algorithm(algorithm)
    if not isinstance(space, Space):
        raise InputError(f"space = {show(space)}: must be a Space, as in Space([-5, -5], [5, 5])")
    if budget != math.inf:
        budget = Range(1, 1e12, whole=True).check("budget", budget)
    parsed = parse_settings(entry.settings, settings, f"settings of {algorithm}")
    return entry.optimizer(space, parsed, seed=check_seed(seed), start=start, budget=budget)
