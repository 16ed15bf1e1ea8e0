"""An assignment's rules: all of its case but the decisions, which are what an optimiser may change.

Nothing here lists the keys of a case. The decisions are found by trying out the assignment's
decision variables, and a plan is judged as a point in their space.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.datasets.case import case_values
from workbench.model.validation import Validated, show
from workbench.optimization.variables import Plans

_RANDOM_PROBES = 8
_ROUNDING = 1e-9
_NOT_RULES = {"name", "deck"}  # what a deck says is in the other keys


class Verdict(NamedTuple):
    case: Case | None  # the assignment with the plan's decisions; None if they do not fit it
    changes: list[str]  # each way in which the plan departs from the rules
    refusal: str = ""  # why there is no case


class Rules:
    def __init__(self, case: Case) -> None:
        self.case, self._plans = case, Plans(case)
        space = self._plans.space
        drawn = space.draw(np.random.default_rng(0), _RANDOM_PROBES)
        points = np.vstack((self._plans.start, space.lower, space.upper, drawn))
        probes = [self._plans.to_case(plan) for plan in self._plans.from_points(points)]
        # The keys that hold decisions: of the case itself, and of each well by its name.
        self.case_keys = _varying(case, probes) - {"wells"}
        self.well_keys = {
            well.name: _varying(well, [probe.wells[n] for probe in probes])
            for n, well in enumerate(case.wells)
        }

    @property
    def digest(self) -> str:
        """Tells this assignment from others, on any computer."""
        values = {k: v for k, v in case_values(self.case).items() if k not in _NOT_RULES}
        text = json.dumps([values, self.case.field.fingerprint], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    def judge(self, plan: Case) -> Verdict:
        """Take the plan's decisions, and name every other difference from the assignment."""
        try:
            own = Plans(self._with_decisions(self.case, plan))
            self._check_bounds(own)
        except InputError as error:
            changes = _changes(self._with_decisions(plan, self.case, check=False), self.case)
            return Verdict(None, changes, str(error))
        judged = self._plans.to_case(own.start)
        # Through its own variables, so that two spellings of one decision do not differ.
        tidied = self._with_decisions(plan, own.to_case(own.start), check=False)
        return Verdict(judged, _changes(tidied, judged))

    def _with_decisions(self, base: Case, source: Case, *, check: bool = True) -> Case:
        def changed(value: Any, other: Any, keys: set[str]) -> Any:
            return value.model_copy(update={key: getattr(other, key) for key in keys})

        by_name = {well.name: well for well in source.wells}
        wells = tuple(
            changed(well, by_name.get(well.name, well), self.well_keys.get(well.name, set()))
            for well in base.wells
        )
        case: Case = changed(base, source, self.case_keys).model_copy(update={"wells": wells})
        return Case(**{**dict(case), "wells": [dict(well) for well in wells]}) if check else case

    def _check_bounds(self, own: Plans) -> None:
        space, start = self._plans.space, own.start
        if start.shape != space.lower.shape or not np.allclose(
            space.clip(start), start, rtol=_ROUNDING, atol=0
        ):
            raise InputError("its decisions go beyond what the assignment allows")


def _varying(value: Validated, others: list[Any]) -> set[str]:
    return {key for key, each in value if any(getattr(other, key) != each for other in others)}


def _changes(plan: Case, rules: Case) -> list[str]:
    changes = ["the field is not the assignment's"] * (plan.field != rules.field)
    ignored = {"field", "wells", *_NOT_RULES}
    if np.array_equal(plan.period_edges, rules.period_edges):
        ignored |= {"control_periods", "control_years"}
    changes += _differences("", *(each.model_dump(exclude=ignored) for each in (plan, rules)))
    given = {well.name: well for well in plan.wells}
    for well in rules.wells:
        if (own := given.pop(well.name, None)) is None:
            changes.append(f"well {well.name} is missing")
        else:
            changes += _differences(f"well {well.name}", own.model_dump(), well.model_dump())
    return changes + [f"well {name} is not in the assignment" for name in given]


def _differences(key: str, given: Any, rule: Any) -> Iterator[str]:
    if isinstance(given, Mapping) and isinstance(rule, Mapping):
        for name in rule:
            yield from _differences(f"{key} {name}".strip(), given.get(name), rule[name])
    elif (given := _simplest(given)) != (rule := _simplest(rule)):
        if given in (None, ()):
            yield f"{key} is left out" + ("" if _is_nested(rule) else f", but is {_shown(rule)}")
        elif _is_nested(given) or _is_nested(rule):
            yield f"{key} is changed"
        else:
            yield f"{key} = {_shown(given)}, not {'unset' if rule is None else _shown(rule)}"


def _simplest(value: Any) -> Any:
    """A schedule of equal numbers is that number."""
    is_schedule = isinstance(value, tuple) and value and isinstance(value[0], float)
    return value[0] if is_schedule and all(each == value[0] for each in value) else value


def _is_nested(value: Any) -> bool:
    parts = value if isinstance(value, tuple) else (value,)
    return any(isinstance(each, Mapping | tuple) for each in parts)


def _shown(value: Any) -> str:
    """As in a case file."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value[:12]))}{', ...' * (len(value) > 12)}]"
    if isinstance(value, float):
        return f"{value:.15g}"
    return show(value) if isinstance(value, str) else str(value).lower()
