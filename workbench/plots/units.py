"""Metric or field units for display. Datasets are always metric."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench.model.datasets.objectives import Measure
from workbench.model.units import BAR_PER_PSI, M3_PER_BARREL, M_PER_FOOT
from workbench.model.validation import check_choice


class Unit(NamedTuple):
    factor: float  # shown value = metric value x factor
    label: str
    suffix: str  # for the name of a column in a file

    def of(self, metric: ArrayLike) -> Any:
        """Metric values in this unit."""
        return np.asarray(metric, dtype=float) * self.factor

    def title(self, quantity: str) -> str:
        return f"{quantity} ({self.label})" if self.label else quantity


class Units(NamedTuple):
    length: Unit
    pressure: Unit
    rate: Unit
    volume: Unit


UNIT_SYSTEMS = {
    "metric": Units(
        Unit(1.0, "m", "m"),
        Unit(1.0, "bar", "bar"),
        Unit(1.0, "m³/day", "m3_day"),
        Unit(1.0, "m³", "m3"),
    ),
    "field": Units(
        Unit(1 / M_PER_FOOT, "ft", "ft"),
        Unit(1 / BAR_PER_PSI, "psi", "psi"),
        Unit(1 / M3_PER_BARREL, "bbl/day", "bbl_day"),
        Unit(1 / M3_PER_BARREL, "bbl", "bbl"),
    ),
}
_MAGNITUDES = ((1e9, "billion"), (1e6, "million"), (1e3, "thousand"))


def unit_system(units: str) -> Units:
    check_choice("units", units, UNIT_SYSTEMS)
    return UNIT_SYSTEMS[units]


def scaled(unit: Unit, metric: ArrayLike) -> Unit:
    """The unit, or thousands, millions or billions of it, whichever suits these values."""
    sizes = np.abs(unit.of(metric))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    for size, word in _MAGNITUDES:
        if largest >= 2 * size:
            return Unit(unit.factor / size, f"{word} {unit.label}", f"{word}_{unit.suffix}")
    return unit


def money_unit(usd: ArrayLike) -> Unit:
    return scaled(Unit(1.0, "USD", "usd"), usd)


def format_money(usd: float) -> str:
    """Four or five significant digits, such as "$652.3 million"."""
    if not math.isfinite(usd):
        return "n/a"
    sign = "\N{MINUS SIGN}" if usd <= -0.5 else ""
    size, word = money_magnitude(usd)
    if word:
        count = abs(usd) / size
        return f"{sign}${count:,.{1 if count >= 100 else 2 if count >= 10 else 3}f} {word}"
    return f"{sign}${abs(usd):,.0f}"


def money_magnitude(usd: float) -> tuple[float, str]:
    """The billions, millions or dollars in which `format_money` counts."""
    return _MAGNITUDES[0] if abs(usd) >= 2e9 else _MAGNITUDES[1] if abs(usd) >= 1e6 else (1.0, "")


def objective_unit(measure: Measure, values: ArrayLike, units: str = "metric") -> Unit:
    """The unit that suits these values of an objective."""
    if measure.units == "USD":
        return money_unit(values)
    if measure.units == "m3":
        return scaled(unit_system(units).volume, values)
    return Unit(1.0, "", "")


def format_objective(measure: Measure, value: float, units: str = "metric") -> str:
    if measure.units == "USD" or not math.isfinite(value):
        return format_money(value)
    unit = objective_unit(measure, value, units)
    return f"{unit.of(value):,.5g} {unit.label}".strip()


def format_duration(seconds: float) -> str:
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
