"""A first plan for a new field: wells in rock that flows, at pressures and limits that suit it.

The pressures follow from the depth, and the drawdown from a few simulations. The rate limits are
set last, above the rates that the plan reaches, so the plan keeps them.
"""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from workbench.errors import InputError
from workbench.evaluation.simulation import simulate_case
from workbench.io.fields.loading import load_field
from workbench.model.arrays import Bools, Floats
from workbench.model.case import Case
from workbench.model.constraints import layout_violations
from workbench.model.datasets.results import production_in, step_volumes_m3
from workbench.model.field import Field
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.valuation import cash_flow_usd
from workbench.model.well import Well
from workbench.plots.units import unit_system
from workbench.stop import StopSignal
from workbench.widgets.edits.case import add_well, swap_field

# Pressure gradients in bar/m: of a water column, and the usual bounds on a well's pressure.
_HYDROSTATIC, _FRACTURE, _LIFT = 0.10, 0.16, 0.05
_NOMINAL_DEPTH_M = 2000.0  # for a grid that lies at the surface, and so states no depth
_SURFACE_M = 50.0
_FLOODED_SHARE = 0.4  # of the movable oil's volume, to be injected within the horizon
_MOST_WELL_RATE_M3_DAY = 5000.0
_STARTING_SHARE = 0.6  # of the producers' range, which leaves an optimiser room both ways
_LIMIT_MARGIN = 1.5
_PROBE_YEARS = 1e-4
_MOST_TRIALS = 4
_FLOOD_CASH = ("oil", "gas", "disposal", "injection")  # what depends on the drawdown
_KEPT_OF_WELL = ("name", "kind", "movable", "radius_m", "cost_usd")
_KEPT_OF_CASE = (
    *("name", "field", "fluid", "economics", "years", "control_periods", "control_years"),
    *("gravity", "objective", "tail_share", "min_spacing_m", "no_drill_areas"),
)


class StartingPlan(NamedTuple):
    case: Case
    npv_usd: float
    depth_m: float | None  # of the field's top; None if it states none

    def summary(self, units: str) -> str:
        system = unit_system(units)
        injector, producer = (_of_kind(self.case, kind)[0] for kind in ("injector", "producer"))
        high_bar, low_bar = injector.schedule(1)[0], producer.schedule(1)[0]
        high, drop = (
            f"{_rounded(float(system.pressure.of(bar)), 4):,g} {system.pressure.label}"
            for bar in (high_bar, high_bar - low_bar)
        )
        rates = sorted({well.max_rate_m3_day or 0 for well in self.case.wells})
        limits = " and ".join(f"{_rounded(float(system.rate.of(each)), 3):,g}" for each in rates)
        return f"injectors at {high}, producers {drop} lower, limits {limits} {system.rate.label}"


def plan_basis(depth_m: float | None, units: str) -> str:
    length = unit_system(units).length
    depth = f"{length.of(depth_m or _NOMINAL_DEPTH_M):,.0f} {length.label}"
    origin = f"the field's top, at {depth}" if depth_m else f"an assumed depth of {depth}"
    return (
        f"The starting pressures suit {origin}, and the limits are {_LIMIT_MARGIN:g} times the "
        "starting rates. Set your own under Wells."
    )


def starting_plan(case: Case, field: Field, stop: StopSignal | None = None) -> StartingPlan:
    """The case on a new field, with its wells at like places but new controls.

    Prices, fluids and the horizon stay. Faces get OPM Flow's upstream mobility, except on the
    field of the published problems 1A to 1D, which the study ran with MRST's harmonic one.
    """
    depth_m = _top_depth_m(field)
    window = _Window(depth_m or _NOMINAL_DEPTH_M)
    is_published = field == load_field("patchy")
    case = swap_field(_detached(case, window), field)
    case = case.replace(face_mobility="harmonic" if is_published else "upstream")
    for kind in ("injector", "producer"):
        case = case if _of_kind(case, kind) else add_well(case, kind)
    case = _with_spacing(_in_good_rock(case))
    target_m3 = _target_volume_m3(case)

    probe = window.applied(case, window.most_bar)
    probe = probe.replace(years=_PROBE_YEARS, control_periods=1, control_years=None)
    a_year_m3 = _injected_m3(probe, simulate_case(probe, stop=stop))[-1] / _PROBE_YEARS
    if not a_year_m3 > 0:
        raise InputError("no water flows between the wells")
    drawdown_bar = window.most_bar * min(target_m3 / (a_year_m3 * case.years), 1)

    trials: list[tuple[Case, xr.Dataset]] = []
    while len(trials) < _MOST_TRIALS:
        plan = window.applied(case, drawdown_bar)
        if any(plan == tried for tried, _ in trials):
            break
        trials.append((plan, result := simulate_case(plan, stop=stop)))
        factor = _speed_up(plan, result, target_m3)
        if result["npv_usd"] <= 0 and factor >= 0.7:  # only more oil can pay for the wells
            target_m3, factor = 2 * target_m3, max(factor, 2)
        elif 0.7 <= factor <= 1.5:
            break
        drawdown_bar = min(factor * drawdown_bar, window.most_bar)
    if trials[-1][1]["npv_usd"] <= 0:
        trials.sort(key=lambda trial: float(trial[1]["npv_usd"]))
    plan, result = trials[-1]
    return StartingPlan(_with_limits(plan, result), float(result["npv_usd"]), depth_m)


class _Window(NamedTuple):
    """The pressures that wells may have at a depth: too low will not lift, too high fractures."""

    depth_m: float

    @property
    def most_bar(self) -> float:
        return _STARTING_SHARE * (_FRACTURE - _LIFT) * self.depth_m

    def applied(self, case: Case, drawdown_bar: float) -> Case:
        """Round pressures about the hydrostatic one. Only the producers' are free."""
        digits = 1 - math.floor(math.log10(drawdown_bar))
        span_bar = drawdown_bar / _STARTING_SHARE
        above_bar = span_bar * (_FRACTURE - _HYDROSTATIC) / (_FRACTURE - _LIFT)
        high = round(round(_HYDROSTATIC * self.depth_m) + above_bar, digits)
        start, low = (round(high - bar, digits) for bar in (drawdown_bar, span_bar))
        controls: dict[str, dict[str, object]] = {
            "injector": {"bhp_bar": high},
            "producer": {"bhp_bar": start, "bhp_range_bar": (low, high)},
        }
        return case.replace(wells=[dict(well) | controls[well.kind] for well in case.wells])


def _detached(case: Case, window: _Window) -> Case:
    """Without what belongs to the old field, such as its history, aquifers and completions."""
    wells = [
        Well(cell=column, bhp_bar=1, **{key: getattr(well, key) for key in _KEPT_OF_WELL})
        for well, column in zip(case.wells, case.columns, strict=True)
    ]
    at_rest = {"pressure_bar": round(_HYDROSTATIC * window.depth_m)}
    values = {key: getattr(case, key) for key in _KEPT_OF_CASE}
    return Case(**values, wells=wells, initial=at_rest if case.fluid.depends_on_pressure else None)


def _of_kind(case: Case, kind: str) -> list[Well]:
    return [well for well in case.wells if well.kind == kind]


def _top_depth_m(field: Field) -> float | None:
    tops_m = field.grid.centres_m()[..., 2] - field.grid.sizes_m()[..., 2] / 2
    top_m = float(tops_m[field.active].min())
    return top_m if top_m > _SURFACE_M else None


def _in_good_rock(case: Case) -> Case:
    """Each well in the nearest column that flows well and is connected, unless it is pinned."""
    field = case.field
    conductance = _conductance(field)
    is_open = (conductance > 0) & case.drillable_columns
    if not is_open.any():
        raise InputError("no column is both permeable and free to drill")
    typical = min(conductance[is_open].mean(), np.percentile(conductance[is_open], 75))
    is_free = field.active_columns.copy()
    for well, (i, j) in zip(case.wells, case.columns, strict=True):
        is_free[j - 1, i - 1] &= well.movable
    widest_m = _rounded(0.05 * field.grid.sizes_m()[field.active][:, :2].min(), 1)
    wells = []
    for well, (i, j) in zip(case.wells, case.columns, strict=True):
        if well.movable:
            choices = (
                is_open & (conductance >= typical / 2),
                is_open,
                case.drillable_columns,
                True,
            )
            rows, columns = next(c & is_free for c in choices if (c & is_free).any()).nonzero()
            nearest = np.hypot(columns + 1 - i, rows + 1 - j).argmin()
            i, j = int(columns[nearest]) + 1, int(rows[nearest]) + 1
            is_free[j - 1, i - 1] = False
        wells.append(well.replace(cell=(i, j), radius_m=min(well.radius_m, widest_m)))
    return case.replace(wells=wells)


def _conductance(field: Field) -> Floats:
    """Each column's kh within the largest connected body: a geometric mean over realisations."""
    rocks = field.realizations or (field,)
    thickness_m = field.grid.sizes_m()[..., 2] * _largest_body(field)
    product = np.ones(field.active_columns.shape)
    for rock in rocks:
        kh = np.sqrt(rock.permx_md * rock.permy_md) * rock.net_to_gross * thickness_m
        product *= np.where(field.active, kh, 0).sum(axis=0) ** (1 / len(rocks))
    return product


def _largest_body(field: Field) -> Bools:
    """The connected cells [k, j, i] that hold the most pore volume."""
    pairs, size = field.connections(), field.active.size
    flows = pairs["transmissibility"].values > 0
    ends = tuple(pairs[name].values[flows] - 1 for name in ("first_cell", "second_cell"))
    graph = coo_array((np.ones(flows.sum()), ends), shape=(size, size))
    _, body = connected_components(graph, directed=False)
    largest = np.bincount(body, field.pore_volume_m3.ravel()).argmax()
    return np.asarray(body == largest).reshape(field.active.shape)


def _with_spacing(case: Case) -> Case:
    """A spacing that was meant for a larger field is halved until the wells keep it."""
    while any(each.limit == "min_spacing_m" for each in layout_violations(case)):
        case = case.replace(min_spacing_m=_rounded(case.min_spacing_m / 2, 2))
    return case


def _target_volume_m3(case: Case) -> float:
    fluid, field = case.fluid, case.field
    movable_share = max(fluid.saturation_range[1] - fluid.starting_water, 0.01)
    movable_m3 = float(field.pore_volume_m3[_largest_body(field)].sum()) * movable_share
    wells = min(len(_of_kind(case, kind)) for kind in ("injector", "producer"))
    most_m3 = wells * _MOST_WELL_RATE_M3_DAY * DAYS_PER_YEAR * case.years
    return min(_FLOODED_SHARE * movable_m3, most_m3)


def _injected_m3(case: Case, result: xr.Dataset) -> Floats:
    """By the end of each report step."""
    injects = [well.is_injector for well in case.wells]
    return np.asarray(step_volumes_m3(result)[1][:, injects].sum(axis=1).cumsum())


def _speed_up(case: Case, result: xr.Dataset, target_m3: float) -> float:
    """The factor on the drawdown with which the flood ends at its target, or as it stops paying.

    Twice the drawdown gives much the same flood in half the time.
    """
    years, injected_m3 = result["time"].values, _injected_m3(case, result)
    cash_usd = cash_flow_usd(case, production_in(result, case), case.years)
    earned_usd = np.sum([cash_usd[kind] for kind in _FLOOD_CASH], axis=0).cumsum()
    if not injected_m3[-1] > 0:  # gravity outweighs the drawdown
        return 4.0
    paying_m3 = injected_m3[earned_usd.argmax()] if earned_usd[-1] < earned_usd.max() else math.inf
    wanted_m3 = min(target_m3, paying_m3)
    if wanted_m3 >= injected_m3[-1]:
        return float(wanted_m3 / injected_m3[-1])
    return max(float(np.interp(wanted_m3, [0, *injected_m3], [0, *years])) / case.years, 1e-3)


def _with_limits(case: Case, result: xr.Dataset) -> Case:
    kinds, peaks = np.array([well.kind for well in case.wells]), result["peak_rate"].values
    return case.replace(
        wells=[
            well.replace(
                max_rate_m3_day=_rounded(_LIMIT_MARGIN * peaks[kinds == well.kind].max(), 2) or None
            )
            for well in case.wells
        ]
    )


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
