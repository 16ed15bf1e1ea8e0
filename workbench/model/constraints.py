"""What makes a plan infeasible."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Bools, Floats
from workbench.model.case import Case, rate_limits
from workbench.model.validation import show

# Rounding must not make a well that is held exactly at its limit pass it.
_ROUNDING = 1e-9
_FEW_WELLS = 50


@dataclass(frozen=True)
class Violation:
    well: str
    limit: str  # the key: "cell", "min_spacing_m", "no_drill_areas" or "max_rate_m3_day"
    message: str


def layout_violations(case: Case) -> tuple[Violation, ...]:
    """The limits that are broken whatever flows, so that no simulation is needed to tell.

    Wells that are not movable exist already: they may stand in a no-drill area, or near each other.
    """
    wells, columns = case.wells, case.columns
    found = _area_violations(case) if case.no_drill_areas else []
    for n, m in _pairs_to_check(case, columns):
        first, second, column = wells[n], wells[m], columns[n]
        name, other = first.name, second.name
        culprit = name if first.movable and not second.movable else other
        if column == columns[m]:
            message = f"{name} and {other} share the column {column}"
            found.append(Violation(culprit, "cell", message))
        elif case.min_spacing_m > 0 and (first.movable or second.movable):
            centres = case.field.column_centres_m
            apart = math.dist(*(centres[j - 1, i - 1] for i, j in (column, columns[m])))
            if apart < case.min_spacing_m * (1 - _ROUNDING):
                message = (
                    f"{name} and {other} are {apart:.4g} m apart, "
                    f"less than min_spacing_m = {case.min_spacing_m:g}"
                )
                found.append(Violation(culprit, "min_spacing_m", message))
    return tuple(found)


def _pairs_to_check(case: Case, columns: Sequence[tuple[int, int]]) -> Iterable[tuple[int, int]]:
    """Every two of a few wells. Of many: each with the first in its column, and its nearest."""
    if len(columns) <= _FEW_WELLS:
        return combinations(range(len(columns)), 2)
    first: dict[tuple[int, int], int] = {}
    pairs = {(first.setdefault(column, n), n) for n, column in enumerate(columns)}
    if case.min_spacing_m > 0:
        from scipy.spatial import KDTree  # slow to import

        i, j = np.array(columns).T - 1
        centres = case.field.column_centres_m[j, i]
        movable = np.flatnonzero([well.movable for well in case.wells])
        apart, nearest = KDTree(centres).query(centres[movable], k=2)  # one is the well itself
        for row, rank in np.argwhere(np.asarray(apart) < case.min_spacing_m):
            n, m = sorted((int(movable[row]), int(np.asarray(nearest)[row, rank])))
            pairs.add((n, m))
    return sorted((n, m) for n, m in pairs if n != m)


def _area_violations(case: Case) -> list[Violation]:
    found, drillable, shape = [], case.drillable_columns, case.field.shape
    for well, (i, j) in zip(case.wells, case.columns, strict=True):
        if well.movable and not drillable[j - 1, i - 1]:
            area = next(each for each in case.no_drill_areas if each.columns(shape)[j - 1, i - 1])
            message = f"{well.name} at {(i, j)} is in the no-drill area {show(area.name)}"
            found.append(Violation(well.name, "no_drill_areas", message))
    return found


def check_room(case: Case) -> None:
    """Refuse a search in which no layout can be feasible, where that is plain beforehand."""
    existing = case.model_copy(update={"wells": tuple(w for w in case.wells if not w.movable)})
    if clashes := layout_violations(existing):
        raise InputError(f"{clashes[0].message}, and neither is movable")
    free, movable = case.drillable_columns.copy(), len(case.wells) - len(existing.wells)
    for i, j in existing.columns:
        free[j - 1, i - 1] = False
    if case.no_drill_areas and free.sum() < movable:
        raise InputError(
            f"no_drill_areas leave {free.sum()} free columns for {movable} movable wells"
        )


def rate_violations(case: Case, peak_rate: Floats, peak_years: Floats) -> tuple[Violation, ...]:
    """One for each well that passes its limit. The peaks are [well], or [realisation, well]."""
    rates, years = np.atleast_2d(peak_rate), np.atleast_2d(peak_years)
    over = breaks_rate_limit(case, rates)
    found = []
    for n in np.flatnonzero(over.any(axis=0)):
        well, worst, others = case.wells[n], rates[:, n].argmax(), over[:, n].sum() - 1
        where = f" in realisation {worst + 1}" if len(rates) > 1 else ""
        message = (
            f"{well.name} reaches {rates[worst, n]:.1f} m3/day at {years[worst, n]:.1f} years"
            f"{where}, above max_rate_m3_day = {well.max_rate_m3_day:g}"
            + (f", and passes it in {others} more of the {len(rates)}" if others else "")
        )
        found.append(Violation(well.name, "max_rate_m3_day", message))
    return tuple(found)


def breaks_rate_limit(case: Case, peak_rate: Floats) -> Bools:
    """For peaks whose last dimension is the well."""
    return peak_rate > rate_limits(case) * (1 + _ROUNDING)
