"""What the next run is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from workbench.model.validation import Range, check_choice
from workbench.optimization.run.request import parse_seed
from workbench.optimizers.registry import find_algorithm, parse_settings


@dataclass(frozen=True)
class Options:
    """`settings` holds the changed constants of each algorithm, so that switching loses none."""

    algorithm: str = "auto"
    max_simulations: int | None = 600
    seed: int = 0
    start: str = "case"
    polish: bool = False
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def changed_settings(self) -> Mapping[str, Any]:
        return self.settings.get(self.algorithm, {})

    def changed(self, **changes: Any) -> Self:
        """A checked copy. A seed of None draws one."""
        options = replace(self, **changes)
        parse_settings(find_algorithm(options.algorithm).settings, options.changed_settings)
        check_choice("start", options.start, ("case", "random"))
        budget = options.max_simulations
        if budget is not None:
            budget = Range(1, 1e12, whole=True).check("max_simulations", budget)
        return replace(options, max_simulations=budget, seed=parse_seed(options.seed))

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of `optimize`."""
        return {**vars(self), "settings": dict(self.changed_settings)}
