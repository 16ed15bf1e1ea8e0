"""What makes a plan infeasible."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case

# Rounding must not make a well that is held exactly at its limit pass it.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Violation:
    well: str
    limit: str  # the key that is broken: "cell", "min_spacing_m" or "max_rate_m3_day"
    message: str


def layout_violations(case: Case) -> tuple[Violation, ...]:
    """The limits that are broken whatever flows, so that no simulation is needed to tell."""
    found = []
    placed = zip((well.name for well in case.wells), case.columns, strict=True)
    for (name, column), (other, other_column) in combinations(placed, 2):
        if column == other_column:
            found.append(Violation(other, "cell", f"{name} and {other} share the column {column}"))
        elif case.min_spacing_m > 0:
            centres = case.field.column_centres_m
            apart = math.dist(*(centres[j - 1, i - 1] for i, j in (column, other_column)))
            if apart < case.min_spacing_m * (1 - _ROUNDING):
                message = (
                    f"{name} and {other} are {apart:.4g} m apart, "
                    f"less than min_spacing_m = {case.min_spacing_m:g}"
                )
                found.append(Violation(other, "min_spacing_m", message))
    return tuple(found)


def rate_limits(case: Case) -> Floats:
    """Each well's `max_rate_m3_day`; infinite where it has none."""
    return np.array([well.max_rate_m3_day or np.inf for well in case.wells])


def rate_violations(case: Case, peak_rate: Floats, peak_years: Floats) -> tuple[Violation, ...]:
    return tuple(
        Violation(
            well.name,
            "max_rate_m3_day",
            f"{well.name} reaches {rate:.1f} m3/day at {years:.1f} years, "
            f"above max_rate_m3_day = {well.max_rate_m3_day:g}",
        )
        for well, rate, years in zip(case.wells, peak_rate, peak_years, strict=True)
        if well.max_rate_m3_day is not None and rate > well.max_rate_m3_day * (1 + _ROUNDING)
    )
