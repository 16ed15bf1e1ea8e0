"""The model's messages, which are metric, in the units that the user works in."""

import re

from workbench.plots.units import Unit

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_REFUSAL = re.compile(rf"(.*?)(\w+) = ({_NUMBER}|\[.*\]|'.*'): (.*)")
_BOUND = re.compile(rf"(?:(?<=from )|(?<= to )|(?<=above )|(?<=at most )|^){_NUMBER}")
_KEY = re.compile(r"\b(\w+?)(?:_bar|_m3_day|_kg_m3|_m|_usd|(?<=_rate))\b")
_SPACING = re.compile(rf"({_NUMBER}) m apart, less than min_spacing_m = ({_NUMBER})$")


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


def spacing_in(length: Unit, message: str) -> str:
    """The sentence on two wells that are too close together."""

    def converted(found: re.Match[str]) -> str:
        apart, least = (f"{float(each) * length.factor:,.0f}" for each in found.groups())
        return f"{apart} {length.label} apart; the least spacing is {least} {length.label}"

    return _SPACING.sub(converted, message)


def advice_in_panel(line: str) -> str:
    """A line of a field's account, naming the Field panel's inputs in place of options."""
    line = re.sub(r"; give (porosity|cell_size_m) to change that$", "", line)
    line = re.sub(r"(?<=[A-Z]) in [^()]+, line \d+\)$", ")", line)  # `inspect` has the room for it
    return line.replace("give flip_rows", "tick Flip rows").replace("give shape", "set Cells")


def _without_units(words: str) -> str:
    return _KEY.sub(lambda key: key[1].replace("_", " ").replace("bhp", "BHP"), words)
