"""The NPV of one well at every place on the map."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from scipy import ndimage

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset
from workbench.model.datasets.results import single_result
from workbench.model.field import Field
from workbench.plots import style
from workbench.plots.figure import Spec, to_figure
from workbench.plots.maps import parts
from workbench.plots.maps.plan_view import column_centres_m
from workbench.plots.units import format_money, money_unit, unit_system

if TYPE_CHECKING:
    import plotly.graph_objects as go

_STIPPLE = {"color": "#000000", "size": 3, "line": {"color": "#ffffff", "width": 0.5}}
_STAR = {
    "symbol": "star",
    "size": 16,
    "color": "#ffffff",
    "line": {"color": "#000000", "width": 1.2},
}


class LandscapeMap(NamedTuple):
    values: Floats  # [j, i], in the colouring's unit
    colouring: parts.Colouring
    infeasible_m: Floats  # [place, x or y]
    best_m: Floats  # one place, or none
    caption: str


def plot_landscape(landscape: xr.Dataset, *, units: str = "metric") -> go.Figure:
    """Plot the map of the NPV that a plan has with one well in each column.

    A column that was not simulated takes the colour of the nearest one that was.

    Parameters
    ----------
    landscape : xarray.Dataset
        A result of `npv_landscape`.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        The map. Dots mark infeasible places, and a star the best feasible one.

    See Also
    --------
    npv_landscape : Computes it.

    Examples
    --------
    >>> import workbench as wb
    >>> figure = wb.plot_landscape(wb.npv_landscape("1A", "P1", max_simulations=12))
    >>> figure.layout.title.text.startswith("P1: best at")
    True
    """
    return to_figure(landscape_spec(landscape, units=units))


def filled_npv_usd(landscape: xr.Dataset, field: Field) -> Floats:
    npv_usd = landscape["landscape_npv_usd"].values
    waiting = landscape["landscape_status"].values == ""
    if not waiting.all():
        nearest = ndimage.distance_transform_edt(
            waiting, return_distances=False, return_indices=True
        )
        npv_usd = npv_usd[tuple(nearest)]
    return np.where(field.active_columns, npv_usd, np.nan)


def best_column(landscape: xr.Dataset) -> tuple[tuple[int, int], float] | None:
    """The best feasible (i, j), from 1, with its NPV."""
    feasible = landscape["landscape_status"].values == "feasible"
    npv_usd = np.where(feasible, landscape["landscape_npv_usd"].values, -np.inf)
    j, i = np.unravel_index(npv_usd.argmax(), npv_usd.shape)
    return ((int(i) + 1, int(j) + 1), float(npv_usd[j, i])) if feasible.any() else None


def columns_done(landscape: xr.Dataset, case: Case) -> tuple[int, int]:
    """How many columns have been simulated, and how many the well could stand in."""
    others = {case.column_of(well.name) for well in case.wells if well.drilled}
    total = int(case.field.active_columns.sum()) - len(others) + 1
    return int((landscape["landscape_status"] != "").sum()), total


def landscape_map(landscape: xr.Dataset, field: Field) -> LandscapeMap:
    npv_usd = filled_npv_usd(landscape, field)
    money = money_unit(npv_usd)
    known = money.of(npv_usd[np.isfinite(npv_usd)])
    # The few places right beside another well would take up most of the scale.
    low, high = np.percentile(known, (5, 100)).tolist() if known.size else (0, 1)
    colouring = parts.Colouring("NPV", money.label, style.NPV_SCALE, low, max(high, low + 1e-6))
    centres, best = column_centres_m(field), best_column(landscape)
    infeasible = centres[landscape["landscape_status"].values == "infeasible"]
    name = landscape["landscape_well"].item()
    name = name if len(name) <= 16 else f"{name[:15]}…"
    if best is None:
        caption, best_m = f"{name}: no feasible place found", np.empty((0, 2))
    else:
        (i, j), usd = best
        caption, best_m = (
            f"{name}: best at ({i}, {j}), {format_money(usd)}",
            centres[None, j - 1, i - 1],
        )
    return LandscapeMap(money.of(npv_usd), colouring, infeasible, best_m, caption)


def landscape_spec(landscape: xr.Dataset, *, units: str = "metric") -> Spec:
    landscape = single_result(landscape, "landscape_npv_usd", "npv_landscape")
    case = case_from_dataset(landscape)
    length, shown = unit_system(units).length, landscape_map(landscape, case.field)
    marks = [
        parts.dots(length.of(shown.infeasible_m), **_STIPPLE),
        parts.dots(length.of(shown.best_m), **_STAR) | {"cliponaxis": False},
    ]
    title = style.as_text(shown.caption)
    done, total = columns_done(landscape, case)
    if done < total:
        title += f"<br><sup>Partial: {done:,} of {total:,} columns were simulated</sup>"
    return parts.case_map(case, shown.values, shown.colouring, length, title, marks)
