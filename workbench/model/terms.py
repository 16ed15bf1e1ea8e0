"""The terms on which a plan was made: all of its case but the plan's own decisions.

Two NPVs make a fair comparison only on the same terms. Every key of a case, its fluid, economics
and wells counts unless it is listed here, so a new key is compared without a change to this file.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from workbench.model.case import Case
from workbench.model.validation import Validated
from workbench.model.well import Well

# What a plan chooses, and what only names things.
_DECISIONS = {
    *("name", "kind", "cell", "path_m", "bhp_bar", "rate_m3_day", "drilled"),
    *("start_year", "earliest_start_year", "conversion_year"),
}
_NAMES = {"name", "deck"}
_CASE_LIMITS = {"min_spacing_m", "no_drill_areas", "throttle"}
_FREEDOMS = {"movable", "optional", "convertible", "latest_start_year"}
_FIRST = ("field", "economics", "fluid")


class Difference(NamedTuple):
    """One value that a case does not share with a base case."""

    topic: str  # a key of Case, or "number of wells", "limits", "ranges" or "well settings"
    key: str
    value: Any
    base_value: Any
    kind: str = ""  # of the wells that it is about; both values are then sets, as tuples


def differences(case: Case, base: Case) -> list[Difference]:
    return [*_of_case(case, base), *_of_wells(case, base)]


def differing_terms(case: Case, base: Case) -> list[str]:
    """The topics of `differences`: what keeps the NPVs of two plans from being compared."""
    return list(dict.fromkeys(each.topic for each in differences(case, base)))


def _of_case(case: Case, base: Case) -> Iterator[Difference]:
    for key in dict.fromkeys((*_FIRST, *Case.model_fields)):
        value, base_value = getattr(case, key), getattr(base, key)
        if key in (*_NAMES, "wells") or value == base_value:
            continue
        if key == "control_periods" and case.periods == base.periods:  # one is left to its default
            continue
        topic = "limits" if key in _CASE_LIMITS else key
        if isinstance(value, Validated) and isinstance(base_value, Validated):
            for inner in type(value).model_fields:
                pair = getattr(value, inner), getattr(base_value, inner)
                if pair[0] != pair[1]:
                    yield Difference(topic, inner, *pair)
        else:
            yield Difference(topic, key, value, base_value)


def _of_wells(case: Case, base: Case) -> Iterator[Difference]:
    """Wells are compared kind by kind, so that their names and order do not matter."""
    for kind in ("injector", "producer"):
        wells, others = ([w for w in each.wells if w.kind == kind] for each in (case, base))
        counts = [sum(well.drilled for well in group) for group in (wells, others)]
        if counts[0] != counts[1]:
            yield Difference("number of wells", f"{kind}s", counts[0], counts[1])
        for key in Well.model_fields if wells and others else ():
            # Where a well has a range for a value, such as its layers, the plan chooses that too.
            if key in _DECISIONS or any(getattr(w, f"{key}_range", None) for w in wells + others):
                continue
            values, base_values = ([getattr(w, key) for w in group] for group in (wells, others))
            # One more well that is run like the rest is only a matter of their number.
            tally = list.count if len(wells) == len(others) else list.__contains__
            if any(tally(values, v) != tally(base_values, v) for v in values + base_values):
                yield Difference(_topic(key), key, _distinct(values), _distinct(base_values), kind)


def _topic(well_key: str) -> str:
    if "range" in well_key or well_key in _FREEDOMS:
        return "ranges"
    is_limit = well_key.startswith(("max_", "min_")) or "limit" in well_key
    return "limits" if is_limit else "well settings"


def _distinct(values: list[Any]) -> tuple[Any, ...]:
    return tuple(value for at, value in enumerate(values) if value not in values[:at])
