"""What the next run is asked for."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from workbench.errors import InputError
from workbench.model.validation import Range, check_choice
from workbench.optimization.run.request import parse_seed
from workbench.optimizers.registry import ALGORITHMS, find_algorithm, parse_settings

SIMULATORS = {"fast": "Fast", "flow": "OPM Flow"}


@dataclass(frozen=True)
class Options:
    """Each algorithm keeps its own changed `settings`."""

    algorithm: str = "auto"
    max_simulations: int | None = 600
    seed: int = 0
    start: str = "case"  # the user's own plan; or "best", the last run's; or "random"
    polish: bool = False
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    simulator: str = "fast"
    flow_runs: int = 0  # that correct and confirm a search in the fast simulator

    @classmethod
    def restored(cls, values: Mapping[str, Any]) -> Self:
        """Any value that cannot be used, such as an unregistered optimiser, takes its default."""
        options = cls()
        for key in (each.name for each in fields(cls) if each.name in values):
            with suppress(InputError, TypeError, AttributeError):
                options = options.changed(**{key: values[key]})
        return options

    @property
    def changed_settings(self) -> Mapping[str, Any]:
        return self.settings.get(self.algorithm, {})

    def changed(self, **changes: Any) -> Self:
        """A checked copy. A seed of None draws one."""
        options = replace(self, **changes)
        find_algorithm(options.algorithm)
        for name in options.settings.keys() & ALGORITHMS.keys():
            parse_settings(ALGORITHMS[name].settings, options.settings[name])
        check_choice("start", options.start, ("case", "best", "random"))
        check_choice("simulator", options.simulator, SIMULATORS)
        flow_runs = Range(0, 1000, whole=True).check("flow_runs", options.flow_runs)
        options = replace(options, flow_runs=flow_runs)
        budget = options.max_simulations
        if budget is not None:
            budget = Range(1, 1e12, whole=True).check("max_simulations", budget)
        return replace(options, max_simulations=budget, seed=parse_seed(options.seed))

    def flow_arguments(self, needs_flow: bool) -> dict[str, Any]:
        """The further arguments of a run that uses OPM Flow. A study takes none."""
        if needs_flow or self.simulator == "flow":
            return {"simulator": "flow"}
        return {"flow_runs": self.flow_runs} if self.flow_runs else {}

    def arguments(self, algorithm: str = "") -> dict[str, Any]:
        """The keyword arguments of `optimize`, by default for the chosen algorithm."""
        algorithm = algorithm or self.algorithm
        shared = {k: v for k, v in vars(self).items() if k not in ("simulator", "flow_runs")}
        return shared | {
            "algorithm": algorithm,
            "start": "random" if self.start == "random" else "case",
            "settings": dict(self.settings.get(algorithm, {})),
        }
