"""The model's messages, which use its keys and metric units, in the app's words and units."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from workbench.errors import InputError, SimulationError
from workbench.plots.units import Unit, unit_system

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_PLACE = re.compile(r"^(?:well (['\"]).*?\1|settings|economics|fluid): ")
_REFUSAL = re.compile(rf"\w+ = (?:{_NUMBER}|None|\[.*?\]|'.*'|\".*\"): (.*)")
_BOUND = re.compile(rf"(?:(?<=from )|(?<= to )|(?<=above )|(?<=at most )|^){_NUMBER}")
# A key, and not a name in quotes or part of a file's name.
_KEY = re.compile(r"(?<![\w'\"/.])[a-z]+(?:_[a-z0-9]+)+(?![\w'\"/]|\.\w)")
_UNIT_SUFFIX = re.compile(r"_(?:per_bar|m3_day_bar|bar|m3_day|kg_m3|m|usd|usd_bbl|cp|md)$")
_KEYED_AMOUNT = re.compile(rf"\b(\w+_(bar|m3_day|m)) = ({_NUMBER})")
_AMOUNT = re.compile(rf"(?<![\w.,])({_NUMBER}) (bar|m3/day|m)\b")
_WORDS_FOR_KEYS = {
    "max_simulations": "the budget",
    "max_rate_m3_day": "the rate limit",
    "min_spacing_m": "the minimum spacing",
    "no_drill_areas": "the no-drill areas",
    "bhp_bar": "the schedule",
    "rate_m3_day": "the schedule",
    "relperm_table": "the table",
}
_PHRASES = {
    "must be [low, high] with low below high, each": "Lowest must be below Highest, and each be",
    "[ni, nj] or [ni, nj, nk]": "two or three numbers",
    "[dx, dy, dz]": "three numbers",
    "must be [i, j],": "must be",
    "rate_m3_day needs bhp_limit_bar": "a rate-controlled well needs one",
    "must be [first, last],": "must be the first and the last,",
    "[x, y, depth]": "of x, y and depth",
}
# Advice on a case file or an argument, and the same for the app.
_ADVICE = {
    "give [initial] pressure_bar": "set it under Initial state",
    "needs gravity = true": "needs Gravity, under Physics",
    "give it movable = false": "choose another Shape first, under Completion",
    "give other_controls, such as {bhp_bar = 300}, to say": "choose under Conversion",
    'Check the plan with simulator="flow"': "Press Check in Flow, under Optimise and Flow",
    'use simulator="flow"': "it is simulated there, and this analysis cannot be made",
    "a case file can give other ranges, prices and new wells": "change them under Wells",
    "give start_date to plan": "set a date under Deck to plan",
}


def refusal_in(unit: Unit, message: str) -> str:
    """Why a value typed in this unit was refused, for a box that shows its label and the value."""
    message = _advised(_PLACE.sub("", message))
    refusal = _REFUSAL.fullmatch(message)
    if refusal and not re.search(r"\w+_\w+ = ", refusal[1]):  # a rule on two keys must name both
        message = _with_bounds_in(unit, refusal[1])
    for phrase, words in _PHRASES.items():
        message = message.replace(phrase, words)
    return _KEY.sub(_worded, message)


def message_in(units: str, message: str) -> str:
    """A message about a case or a run, with its pressures, rates and lengths in these units."""
    system = unit_system(units)
    by_name = {"bar": system.pressure, "m3_day": system.rate, "m": system.length}

    def amount(number: str, name: str) -> str:
        unit = by_name[name.replace("/", "_")]
        return f"{float(f'{float(number) * unit.factor:.4g}'):,.12g} {unit.label}"

    message = _AMOUNT.sub(lambda found: amount(found[1], found[2]), _advised(message))
    message = _KEYED_AMOUNT.sub(
        lambda found: f"{found[1]} of {amount(found[3], found[2])}", message
    )
    return _KEY.sub(lambda key: _worded(key) if _is_known(key[0]) else key[0], message)


@contextmanager
def errors_in(units: str) -> Iterator[None]:
    """Reword the error of a simulation or a run, as `message_in` does."""
    try:
        yield
    except (InputError, SimulationError) as error:
        raise InputError(message_in(units, str(error))) from error


def _advised(message: str) -> str:
    for advice, words in _ADVICE.items():
        message = message.replace(advice, words)
    return message


def _with_bounds_in(unit: Unit, rule: str) -> str:
    starts = [found.start() for found in _BOUND.finditer(rule)]

    def converted(found: re.Match[str]) -> str:
        value = float(found[0])
        value = value if unit.factor == 1 else float(f"{value * unit.factor:.6g}")
        number = f"{value:,.0f}" if value >= 1e5 and value.is_integer() else f"{value:.12g}"
        return f"{number} {unit.label}".rstrip() if found.start() == starts[-1] else number

    return _BOUND.sub(converted, rule)


def _is_known(word: str) -> bool:
    """Whether it is a key, in a message that may also name a well such as north_1."""
    return word in _WORDS_FOR_KEYS or bool(_UNIT_SUFFIX.search(word))


def _worded(key: re.Match[str]) -> str:
    words = _UNIT_SUFFIX.sub("", key[0]).replace("_", " ").replace("bhp", "BHP")
    return _WORDS_FOR_KEYS.get(key[0], words)
