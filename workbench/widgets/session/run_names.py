"""A new run's name: its algorithm, and whatever sets it apart from the runs before it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from workbench.model.case import Case
from workbench.model.terms import differences
from workbench.optimizers.registry import ALGORITHMS
from workbench.widgets.session.runs import RANDOM_START, Run, Start

_MOST_PARTS = 3  # of one kind
_UNIT = re.compile(r"_(usd|m3?|bar)(_[a-z0-9]+)?$")


def run_name(arguments: Mapping[str, Any], start: Start, runs: Mapping[str, Run]) -> str:
    """It is set against the first run on its problem, and the first of its algorithm there."""
    algorithm, problem = arguments["algorithm"], start.case.name
    alike = [run for run in runs.values() if run.case.name == problem]
    is_first_problem = not runs or next(iter(runs.values())).case.name == problem
    same_algorithm = next((run for run in alike if run.arguments["algorithm"] == algorithm), None)
    parts = [
        algorithm if is_first_problem else f"{problem} {algorithm}",
        *list(_settings(arguments, same_algorithm))[:_MOST_PARTS],
    ]
    if alike:
        parts += _options(arguments, alike[0].arguments)
        parts += _beginning(arguments, start, alike[0])
    return ", ".join(parts)


def _settings(arguments: Mapping[str, Any], other: Run | None) -> Iterator[str]:
    fields = ALGORITHMS[arguments["algorithm"]].settings.model_fields
    defaults = {key: field.default for key, field in fields.items()}
    before = defaults | (other.arguments["settings"] if other else {})
    for key, value in (defaults | arguments["settings"]).items():
        if value is not None and value != before.get(key):  # None is a default that the case sets
            yield _worded(key, value) + " bar" * key.endswith("_bar")


def _options(arguments: Mapping[str, Any], before: Mapping[str, Any]) -> Iterator[str]:
    if arguments["seed"] != before["seed"]:
        yield f"seed {arguments['seed']}"
    if (budget := arguments["max_simulations"]) != before["max_simulations"]:
        yield f"budget {budget:,}" if budget else "no budget"
    if (is_in_flow := "simulator" in arguments) != ("simulator" in before):
        yield "in Flow" if is_in_flow else "fast"
    elif (flow_runs := arguments.get("flow_runs")) != before.get("flow_runs"):
        yield f"{flow_runs or 'no'} Flow runs"
    if bool(arguments["polish"]) != (before["polish"] is not False):
        yield "polished" if arguments["polish"] else "unpolished"


def _beginning(arguments: Mapping[str, Any], start: Start, first: Run) -> Iterator[str]:
    before = first.start.case if first.start else first.case
    yield from list(dict.fromkeys(_terms(start.case, before)))[:_MOST_PARTS]
    if arguments["start"] == "random":
        if first.start_name != RANDOM_START:
            yield "random start"
    elif first.start_name == RANDOM_START or _plan(start.case) != _plan(before):
        yield f"from {start.name}"


def _plan(case: Case) -> object:
    return [(well.cell, well.path_m, well.schedule(case.periods)) for well in case.wells]


def _terms(case: Case, before: Case) -> Iterator[str]:
    """A value is given only where it reads the same in metric and in field units."""
    for topic, key, value, *_ in differences(case, before):
        is_money = topic == "economics" and not key.endswith(("_m", "_m3"))
        is_plain = isinstance(value, int | float) and (is_money or key == "years")
        if is_plain or (topic == key and isinstance(value, str | bool)):
            yield _worded(key, value)
        else:
            yield f"other {_words(key if topic == 'economics' else topic)}"


def _worded(key: str, value: Any) -> str:
    if isinstance(value, bool):
        return _words(key) if value else f"no {_words(key)}"
    shown = f"{value:,.10g}" if isinstance(value, float) else value
    return f"{_words(key)} {'$' * ('_usd' in key)}{shown}"


def _words(key: str) -> str:
    return _UNIT.sub("", key).replace("_", " ").replace("bhp", "BHP")
