"""The constraints on a plan. Every kind of limit is defined here, and nowhere else.

A constraint is a named value, and a plan is feasible when none is above zero. The optimisers, the
trial log and the final check see only those names and values.

To add a constraint, write a function that yields `Constraint`s and list it in `LAYOUT_CONSTRAINTS`
or `SIMULATED_CONSTRAINTS` below. docs/development/constraints.md has an example.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from workbench.errors import InputError
from workbench.model.area import covered_columns
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.grid.intersection import crossings
from workbench.model.perforations import perforated_cells, trace_m
from workbench.model.simulation_result import SimulationResult
from workbench.model.trajectory import columns_of, map_distance_m, open_crossings
from workbench.model.validation import show
from workbench.model.well import Well

RATE_LIMIT = "max_rate_m3_day"
# Rounding must not make a well that is held exactly at its limit exceed it.
_ROUNDING = 1e-9
_FEW_WELLS = 50


@dataclass(frozen=True)
class Constraint:
    """One limit, as one plan meets or violates it."""

    limit: str  # the key that sets it in a case file, such as "max_rate_m3_day"
    well: str  # empty for a limit on the whole field
    value: float  # as a share of the limit: 0.05 is 5% beyond it, and -0.05 is 5% within it
    observed: str  # for the message, as in "P1 reaches 210.0 m3/day at 1.5 years"
    allowed: str = ""  # the rest of the message, as in "above max_rate_m3_day = 200"

    @property
    def name(self) -> str:
        return constraint_name(self.limit, self.well)

    @property
    def is_violated(self) -> bool:
        return not self.value <= 0  # NaN is no proof that the limit holds

    @property
    def message(self) -> str:
        return f"{self.observed}, {self.allowed}" if self.allowed else self.observed


def constraint_name(limit: str, well: str = "") -> str:
    """The name under which results and checkpoints store a constraint's value."""
    return f"{limit} of well {well}" if well else limit


def relative_excess(actual: float, maximum: float) -> float:
    """The value of the constraint `actual <= maximum`, for a positive maximum."""
    value = float(actual / maximum - 1)
    return 0.0 if 0 < value <= _ROUNDING else value


def in_reservoir(case: Case) -> Iterator[Constraint]:
    """A well's path, or the layers that an optimiser chooses for it, meet an active cell."""
    for well in case.wells:
        if well.drilled and well.path_m and not open_crossings(case.field, well.path_m).cell.size:
            yield Constraint("path_m", well.name, 1.0, f"{well.name} misses the reservoir")
        elif well.drilled and well.cell and well.layers_range:
            i, j = case.field.nearest_active_column(*well.cell)
            first, last = well.layers or well.layers_range
            if not case.field.active[first - 1 : last, j - 1, i - 1].any():
                observed = f"{well.name} at {(i, j)} has no active cell in layers {first} to {last}"
                yield Constraint("layers", well.name, 1.0, observed)


def no_drill_areas(case: Case) -> Iterator[Constraint]:
    """No part of a chosen well is in a no-drill area. Other wells exist already, and may be."""
    if not case.no_drill_areas:
        return
    shape = case.field.shape
    covered = covered_columns(case.no_drill_areas, shape[:2])
    for well, head in zip(case.wells, case.columns, strict=True):
        if not (_is_chosen(well) and well.drilled):
            continue
        columns = [head]
        if well.path_m is not None:
            columns = columns_of(case.field, crossings(case.field.grid, well.path_m).cell)
        if inside := [(i, j) for i, j in columns if covered[j - 1, i - 1]]:
            i, j = inside[0]
            area = next(each for each in case.no_drill_areas if each.columns(shape)[j - 1, i - 1])
            observed = f"{well.name} at {(i, j)} is in the no-drill area {show(area.name)}"
            yield Constraint("no_drill_areas", well.name, len(inside) / len(columns), observed)


def well_spacing(case: Case) -> Iterator[Constraint]:
    """No two wells collide, and a chosen well keeps `min_spacing_m` from every other.

    Two vertical wells collide in a column, and others in a cell. The spacing is measured on the
    map, between the nearest points of the wells. Wells that exist are where they are.
    """
    if not all(well.drilled for well in case.wells):
        case = case.model_copy(update={"wells": tuple(w for w in case.wells if w.drilled)})
    wells, columns = case.wells, case.columns
    traces = {n: t for n, w in enumerate(wells) if (t := trace_m(case.field, w)) is not None}
    cells = [set(each.tolist()) for each in perforated_cells(case)] if traces else []
    for n, m in _pairs_to_check(case, columns, traces):
        first, second, column = wells[n], wells[m], columns[n]
        name, other = first.name, second.name
        culprit = name if _is_chosen(first) and not _is_chosen(second) else other
        are_vertical = n not in traces and m not in traces
        if not (first.is_new or second.is_new):
            continue
        if are_vertical and column == columns[m]:
            yield Constraint("cell", culprit, 1.0, f"{name} and {other} share the column {column}")
        elif not are_vertical and (shared := cells[n] & cells[m]):
            k, j, i = np.add(np.unravel_index(min(shared), case.field.active.shape), 1).tolist()
            yield Constraint("cell", culprit, 1.0, f"{name} and {other} share the cell {(i, j, k)}")
        elif case.min_spacing_m > 0 and (_is_chosen(first) or _is_chosen(second)):
            centres = case.field.column_centres_m
            a, b = (centres[j - 1, i - 1] for i, j in (column, columns[m]))
            if are_vertical:
                apart = math.dist(a, b)
            else:
                apart = map_distance_m(traces.get(n, a[None]), traces.get(m, b[None]))
            if apart < case.min_spacing_m * (1 - _ROUNDING):
                yield Constraint(
                    "min_spacing_m",
                    culprit,
                    1 - apart / case.min_spacing_m,
                    f"{name} and {other} are {apart:.4g} m apart",
                    f"less than min_spacing_m = {case.min_spacing_m:g}",
                )


def max_well_rate(case: Case, result: SimulationResult) -> Iterator[Constraint]:
    """No well's liquid rate exceeds its `max_rate_m3_day`, unless a choke sees to that."""
    return _rate_constraints(case, result.peak_rate, result.peak_years)


# These need no simulation, so an optimiser spends none on a plan that violates one. They may
# leave out the constraints that hold.
LAYOUT_CONSTRAINTS: list[Callable[[Case], Iterable[Constraint]]] = [
    in_reservoir,
    no_drill_areas,
    well_spacing,
]

# These are called with each realisation's result. They give the constraints that hold too, because
# the final check needs to know how near a plan is to each limit.
SIMULATED_CONSTRAINTS: list[Callable[[Case, SimulationResult], Iterable[Constraint]]] = [
    max_well_rate
]


def plan_constraints(case: Case, results: Sequence[SimulationResult]) -> tuple[Constraint, ...]:
    """Every constraint on a plan, given its result in each realisation. The worst one counts."""
    by_name: dict[str, list[tuple[int, Constraint]]] = {}
    for function in SIMULATED_CONSTRAINTS:
        for number, result in enumerate(results, 1):
            for constraint in function(case, result):
                by_name.setdefault(constraint.name, []).append((number, constraint))
    simulated = (_worst(found, len(results)) for found in by_name.values())
    return (*_layout_constraints(case), *simulated)


def violated(constraints: Iterable[Constraint]) -> tuple[Constraint, ...]:
    return tuple(each for each in constraints if each.is_violated)


def layout_violations(case: Case) -> tuple[Constraint, ...]:
    """The violated constraints that are known without a simulation."""
    return violated(_layout_constraints(case))


def rate_violations(case: Case, peak_rate: Floats, peak_years: Floats) -> tuple[Constraint, ...]:
    """The violated rate limits, from each well's highest rate and its time."""
    return violated(_rate_constraints(case, peak_rate, peak_years))


def constraint_values(constraints: Iterable[Constraint]) -> dict[str, float]:
    """Each constraint's value by its name; the worst, where several have one name."""
    values: dict[str, float] = {}
    for each in constraints:
        values[each.name] = max(values.get(each.name, -math.inf), float(each.value), key=_severity)
    return values


def check_room(case: Case) -> None:
    """Refuse a search in which it is clear beforehand that no layout can be feasible."""
    certain = [well for well in case.wells if well.drilled and not well.optional]
    existing = case.model_copy(update={"wells": tuple(w for w in certain if not w.movable)})
    if clashes := [each for each in well_spacing(existing) if each.limit == "cell"]:
        raise InputError(f"{clashes[0].message}, and neither is movable")
    free, movable = case.drillable_columns.copy(), len(certain) - len(existing.wells)
    for i, j in existing.columns:
        free[j - 1, i - 1] = False
    if case.no_drill_areas and free.sum() < movable:
        raise InputError(
            f"no_drill_areas leave {free.sum()} free columns for {movable} movable wells"
        )


def _is_chosen(well: Well) -> bool:
    """Whether an optimiser decides where it is, how far it reaches, or if it is there at all."""
    return well.movable or well.optional or well.length_range_m is not None


def _layout_constraints(case: Case) -> list[Constraint]:
    return [constraint for function in LAYOUT_CONSTRAINTS for constraint in function(case)]


def _severity(value: float) -> float:
    return math.inf if math.isnan(value) else value


def _worst(found: list[tuple[int, Constraint]], realizations: int) -> Constraint:
    """The worst of one constraint's (realisation, value) pairs, saying where it was found."""
    number, worst = max(found, key=lambda pair: _severity(pair[1].value))
    if realizations == 1:
        return worst
    others = len({n for n, each in found if each.is_violated} - {number})
    also = f"and passes it in {others} more of the {realizations}" if others else ""
    return replace(
        worst,
        observed=f"{worst.observed} in realisation {number}",
        allowed=", ".join(filter(None, (worst.allowed, also))),
    )


def _rate_constraints(case: Case, peak_rate: Floats, peak_years: Floats) -> Iterator[Constraint]:
    for well, rate, years in zip(case.wells, peak_rate.tolist(), peak_years.tolist(), strict=True):
        if well.max_rate_m3_day is not None and not case.throttle:
            yield Constraint(
                RATE_LIMIT,
                well.name,
                relative_excess(rate, well.max_rate_m3_day),
                f"{well.name} reaches {rate:.1f} m3/day at {years:.1f} years",
                f"above {RATE_LIMIT} = {well.max_rate_m3_day:g}",
            )


def _pairs_to_check(
    case: Case, columns: Sequence[tuple[int, int]], extended: Iterable[int]
) -> Iterable[tuple[int, int]]:
    """The pairs of wells that may be too close.

    For a few wells, that is every pair. For many, it is each well with the first well in its
    column and with its nearest neighbour, and each `extended` well with every other.
    """
    if len(columns) <= _FEW_WELLS:
        return combinations(range(len(columns)), 2)
    first: dict[tuple[int, int], int] = {}
    pairs = {(first.setdefault(column, n), n) for n, column in enumerate(columns)}
    pairs |= {(min(n, m), max(n, m)) for n in extended for m in range(len(columns))}
    if case.min_spacing_m > 0:
        from scipy.spatial import KDTree  # slow to import

        i, j = np.array(columns).T - 1
        centres = case.field.column_centres_m[j, i]
        movable = np.flatnonzero([_is_chosen(well) for well in case.wells])
        apart, nearest = KDTree(centres).query(centres[movable], k=2)  # one is the well itself
        for row, rank in np.argwhere(np.asarray(apart) < case.min_spacing_m):
            n, m = sorted((int(movable[row]), int(np.asarray(nearest)[row, rank])))
            pairs.add((n, m))
    return sorted((n, m) for n, m in pairs if n != m)
