"""Inputs that show metric values in the user's units, and hand metric values back."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from workbench.errors import InputError
from workbench.plots.units import Unit
from workbench.widgets.components import controls as ui
from workbench.widgets.components.refusals import refusal_in

PLAIN = Unit(1.0, "", "")
MILLION_USD = Unit(1e-6, "$ million", "")


def quantity(
    label: str, metric: float | None, unit: Unit, change: ui.Action, **view: Any
) -> ui.Control:
    view |= {"unit": unit.label, "numeric": True}
    change = _refusing_in(unit, change)
    return ui.text(
        label, _shown(metric, unit), lambda t: change(_metric(ui.parse_number(t), unit)), **view
    )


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
    change = _refusing_in(unit, change)

    def parse(typed: str) -> object:
        words = re.findall(r"[^\s,;x\N{MULTIPLICATION SIGN}\[\]()]+", typed)
        return change([unrounded.get(w, _metric(ui.parse_number(w), unit)) for w in words] or None)

    shown = ", ".join(_shown(n, unit) for n in metric or ())
    return ui.text(label, shown, parse, unit=unit.label, **view)


def _refusing_in(unit: Unit, change: ui.Action) -> ui.Action:
    def reworded(value: Any) -> None:
        try:
            change(value)
        except InputError as error:
            raise InputError(refusal_in(unit, str(error))) from error

    return reworded


def _shown(metric: Any, unit: Unit) -> str:
    """A value that was refused may be text, and is shown as it was typed."""
    if not isinstance(metric, int | float):
        return metric or ""
    return ui.format_number(metric if unit.factor == 1 else metric * unit.factor)


def _metric(typed: Any, unit: Unit) -> Any:
    return typed / unit.factor if isinstance(typed, int | float) and unit.factor != 1 else typed
