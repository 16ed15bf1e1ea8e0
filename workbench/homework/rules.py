"""An assignment's rules: all of its case but the decisions, which are what an optimiser may change.

The keys that hold decisions are not listed here. They are found by trying out the extremes of the
assignment's decision variables, so a new kind of decision needs no change to this file, unless it
has a range that `Well` does not enforce.
"""

import hashlib
import json
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.datasets.case import case_values
from workbench.model.schedule.control_ranges import with_something_to_optimize
from workbench.model.trajectory import path_length_m
from workbench.model.validation import Validated, show
from workbench.model.well import Well
from workbench.optimization.variables import Plans

# Random corners of the space. So many nearly always hold every combination of three extremes.
_PROBES = 96
_ROUNDING = 1e-6
_NOT_RULES = {"name", "deck"}  # what a deck says is in the other keys

Options = dict[
    str, list[Any]
]  # for each key that holds a decision, values that it was seen to take


class Verdict(NamedTuple):
    case: Case | None  # the assignment with the plan's decisions; None if they do not fit it
    changes: list[str]  # each way in which the plan departs from the rules
    refusal: str = ""  # why there is no case


class Rules:
    def __init__(self, case: Case) -> None:
        case, self.notice = with_something_to_optimize(case)  # a bare deck gets ranges
        self.case, plans = case, Plans(case)
        space = plans.space
        is_high = np.random.default_rng(0).random((_PROBES, space.size)) < 0.5
        corners = np.vstack((space.lower, space.upper, np.where(is_high, space.upper, space.lower)))
        probes = [case, *map(plans.to_case, plans.from_points(corners))]
        # A well that may be drilled as the other kind has other rules as that kind.
        self._forms: dict[str, dict[str, tuple[Well, Options]]] = {}
        for n, well in enumerate(case.wells):
            by_kind: dict[str, list[Well]] = {}
            for probe in probes:
                by_kind.setdefault(probe.wells[n].kind, []).append(probe.wells[n])
            self._forms[well.name] = {k: (each[0], _options(each)) for k, each in by_kind.items()}

    @property
    def digest(self) -> str:
        """Tells this assignment from others, on any computer."""
        values = {k: v for k, v in case_values(self.case).items() if k not in _NOT_RULES}
        text = json.dumps([values, self.case.field.fingerprint], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    def decisions(self, name: str) -> set[str]:
        """The keys of the well of this name that a plan may change."""
        forms = self._forms.get(name, {})
        keys = {key for _, options in forms.values() for key in options}
        return keys | {"kind"} if len(forms) > 1 else keys

    def judge(self, plan: Case) -> Verdict:
        """Take the plan's decisions, and name every other difference from the assignment."""
        given = {well.name: well for well in plan.wells}
        wells = tuple(self._decided(well, given.get(well.name, well)) for well in self.case.wells)
        changes = _changes(plan, self.case.model_copy(update={"wells": wells}))
        try:
            case = Case(**{**dict(self.case), "wells": [well.model_dump() for well in wells]})
            for own, well in zip(self.case.wells, case.wells, strict=True):
                if cause := next(_beyond_range(self.case, own, well), None):
                    raise InputError(f"well {show(well.name)}: {cause}")
        except InputError as error:
            return Verdict(None, changes, str(error))
        return Verdict(case, changes)

    def _decided(self, own: Well, given: Well) -> Well:
        forms = self._forms[own.name]
        well: Well = _taken(*forms.get(given.kind, forms[own.kind]), given)
        return well


def announced_rules(case: Case) -> Rules:
    """With a warning if the ranges are not the case's own."""
    if (rules := Rules(case)).notice:
        warnings.warn(rules.notice, stacklevel=3)
    return rules


def _options(values: Sequence[Validated]) -> Options:
    seen = {key: list(dict.fromkeys(getattr(each, key) for each in values)) for key, _ in values[0]}
    return {key: each for key, each in seen.items() if len(each) > 1}


def _taken(base: Any, options: Options, given: Validated) -> Any:
    """`base` with the decisions of `given`, unchecked."""
    changes: dict[str, Any] = {}
    for key, seen in options.items():
        value, filled = getattr(given, key), [each for each in seen if each is not None]
        if value is None and None in seen:
            changes[key] = None
        elif isinstance(filled[0], Validated):  # a table, in which only some keys are decisions
            changes[key] = _taken(filled[0], _options(filled), value or filled[0])
        elif len(filled) > 1 or value == filled[0]:  # or else an optimiser only writes it out
            changes[key] = value
    return base.model_copy(update=changes)


def _beyond_range(case: Case, own: Well, well: Well) -> Iterator[str]:
    """The ranges that bind an optimiser, although a well is valid outside them."""
    earliest = own.start_year if own.earliest_start_year is None else own.earliest_start_year
    latest = max(own.start_year, own.latest_start_year or 0)
    ranges = {
        "start_year": (earliest, math.inf if case.facilities.drilling_days else latest),
        "conversion_year": own.conversion_year_range or (own.start_year, case.years),
    }
    for key, (low, high) in ranges.items():
        value = getattr(well, key)
        if (
            value not in (None, getattr(own, key))
            and not low - _ROUNDING <= value <= high + _ROUNDING
        ):
            yield f"{key} = {value:g}: must be from {low:g} to {min(high, case.years):g}"
    if own.path_m is None or well.path_m is None:
        return
    lengths_m = path_length_m(well.path_m), path_length_m(own.path_m)
    if own.length_range_m is None and not math.isclose(*lengths_m, rel_tol=1e-3):
        yield "path_m is {:.6g} m long: must stay {:.6g} m".format(*lengths_m)
    if not own.movable:  # it may only be stretched about its middle
        ends, own_ends = (np.array(each.path_m)[[0, -1], :2] for each in (well, own))
        reach_m = abs(lengths_m[0] - lengths_m[1]) + 1e-3 * lengths_m[1]
        if np.linalg.norm(ends - own_ends, axis=1).max() > reach_m:
            yield "path_m may change its length, but not its place"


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
