"""Inputs that show metric values in the user's units, and hand metric values back."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from workbench.errors import InputError
from workbench.plots.units import Unit
from workbench.widgets.components import controls as ui
from workbench.widgets.components.numbers import (
    format_number,
    parse_number,
    split_numbers,
    split_rows,
)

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


def series(
    label: str, metric: float | Sequence[float] | None, unit: Unit, change: ui.Action, **view: Any
) -> ui.Control:
    """One number or, if the text cannot be one, a list of them; a blank gives None."""
    values = metric if isinstance(metric, Sequence) else [] if metric is None else [metric]
    unrounded = {_shown(n, unit): n for n in values}

    def parse(typed: str) -> object:
        if re.fullmatch(r"\d{1,3}( [1-9]\d\d)+", typed.strip()):
            one, several = "".join(typed.split()), ", ".join(typed.split())
            raise InputError(f"is {typed.strip()} one number? Type {one}, or {several}")
        try:
            value: Any = _metric(typed, unit)
        except InputError:
            if not re.search(r"\d[,;\s]+\$?\d.*,|\d(, |;|\s)\s*\$?\d", typed):
                raise
            words = split_numbers(typed, unit.label)
            value = [unrounded.get(word, _metric(word, unit)) for word in words]
        return change(value)

    view |= {"unit": unit.label, "factor": unit.factor, "numeric": True}
    return ui.text(label, ", ".join(_shown(n, unit) for n in values), parse, **view)


def number_table(
    label: str,
    metric: Sequence[Sequence[float]] | None,
    columns: Mapping[str, Unit],
    change: ui.Action,
    **view: Any,
) -> ui.Control:
    """Rows to type or paste; a blank gives None. A number that is left alone keeps every digit."""
    units, titles = list(columns.values()), ", ".join(u.title(t) for t, u in columns.items())
    shown: list[str] = []
    unrounded: dict[tuple[int, str], float] = {}  # by column and text
    for row in metric or ():
        words = [f"{n * unit.factor:.9g}" for n, unit in zip(row, units, strict=True)]
        unrounded |= dict(zip(enumerate(words), row, strict=True))
        shown.append("\t".join(words))

    def parse(typed: str) -> None:
        rows = []
        for number, words in enumerate(split_rows(typed), 1):
            if len(words) != len(units):
                raise InputError(f"row {number} must have {len(units)} numbers: {titles}")
            rows.append([unrounded.get((n, w), _metric(w, units[n])) for n, w in enumerate(words)])
        try:
            change(rows or None)
        except InputError as error:  # which quotes the row in metric units
            raise InputError(re.sub(r"^.*?(row \d+) = \[.*?\]", r"\1", str(error))) from error

    css = "wb-wide wb-rows" + " wb-no-rows" * (not shown)
    return ui.lines(f"{label}: {titles}", "\n".join(shown), parse, css=css, **view)


def _shown(metric: float | None, unit: Unit) -> str:
    if metric is None:
        return ""
    return format_number(metric if unit.factor == 1 else metric * unit.factor)


def _metric(typed: str, unit: Unit) -> float | None:
    number = parse_number(typed, unit.label, whole=unit == COUNT)
    return number if number is None or unit.factor == 1 else number / unit.factor
