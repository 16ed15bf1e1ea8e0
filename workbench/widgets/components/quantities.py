"""Inputs that show metric values in the user's units, and hand metric values back."""

from collections.abc import Iterable, Sequence
from typing import Any

from workbench.plots.units import Unit
from workbench.widgets.components import controls as ui
from workbench.widgets.components.numbers import format_number, parse_number, split_numbers

PLAIN = Unit(1.0, "", "")
COUNT = Unit(1.0, "", "count")  # whole numbers, in which a comma is never a decimal point
MILLION_USD = Unit(1e-6, "$ million", "")


def quantity(
    label: str, metric: float | None, unit: Unit, change: ui.Action, **view: Any
) -> ui.Control:
    """One number; a blank gives None."""
    view |= {"unit": unit.label, "factor": unit.factor, "numeric": True}
    return ui.text(label, _shown(metric, unit), lambda typed: change(_metric(typed, unit)), **view)


def quantities(
    label: str,
    metric: Sequence[float] | None,
    unit: Unit,
    change: ui.Action,
    exact: Iterable[float] = (),
    **view: Any,
) -> ui.Control:
    """Several numbers in one input; a blank gives None.

    Those left as they were shown, or typed as one of the `exact` values, keep every digit.
    """
    unrounded = {_shown(n, unit): n for n in (*exact, *(metric or ()))}

    def parse(typed: str) -> object:
        words = split_numbers(typed, unit.label, whole=unit == COUNT)
        return change([unrounded.get(word, _metric(word, unit)) for word in words] or None)

    shown = ", ".join(_shown(n, unit) for n in metric or ())
    return ui.text(label, shown, parse, unit=unit.label, factor=unit.factor, **view)


def _shown(metric: float | None, unit: Unit) -> str:
    if metric is None:
        return ""
    return format_number(metric if unit.factor == 1 else metric * unit.factor)


def _metric(typed: str, unit: Unit) -> float | None:
    number = parse_number(typed, unit.label, whole=unit == COUNT)
    return number if number is None or unit.factor == 1 else number / unit.factor
