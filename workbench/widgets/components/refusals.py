"""The model's messages, which are metric, in the units that the user works in."""

import re

from workbench.plots.units import Unit

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_REFUSAL = re.compile(rf"(.*?)(\w+) = ({_NUMBER}|\[.*\]|'.*'): (.*)")
_BOUND = re.compile(rf"(?:(?<=from )|(?<= to )|(?<=above )|(?<=at most )|^){_NUMBER}")
_KEY = re.compile(r"\b(\w+?)(?:_bar|_m3_day|_kg_m3|_m|_usd|(?<=_rate))\b")


def refusal_in(unit: Unit, message: str) -> str:
    """A refusal of the form "key = value: must be ...", whose value was typed in this unit."""
    if unit.factor == 1 or not (refusal := _REFUSAL.fullmatch(message)):
        return message

    def converted(number: re.Match[str]) -> str:
        return f"{float(f'{float(number[0]) * unit.factor:.6g}'):.12g}"

    place, key, value, rule = refusal.groups()
    if "'" not in value:
        value = f"{re.sub(_NUMBER, converted, value)} {unit.label}"
    return f"{place}{_without_units(key)} = {value}: {_without_units(_BOUND.sub(converted, rule))}"


def _without_units(words: str) -> str:
    return _KEY.sub(lambda key: key[1].replace("_", " ").replace("bhp", "BHP"), words)
