"""Water saturation and pressure on the map, through time."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.results import simulation_in, snapshot_near, snapshot_years
from workbench.model.validation import check_choice
from workbench.plots import style
from workbench.plots.figure import Spec, animated, to_figure
from workbench.plots.maps import parts
from workbench.plots.maps.plan_view import column_values
from workbench.plots.units import Units, unit_system

if TYPE_CHECKING:
    import plotly.graph_objects as go

QUANTITIES = ("water_saturation", "pressure")


class FloodMaps(NamedTuple):
    values: Floats  # [snapshot, j, i], or [j, i] if the dataset is of one snapshot
    colouring: parts.Colouring


def plot_flood(
    result: xr.Dataset,
    quantity: str = "water_saturation",
    *,
    year: float | None = None,
    layer: int | None = None,
    units: str = "metric",
) -> go.Figure:
    """Plot the map of the water saturation or the pressure, at one time or as a film.

    With realisations it shows their mean.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or of `optimize` for its best plan.
    quantity : {"water_saturation", "pressure"}, default "water_saturation"
        What the colours show.
    year : float, optional
        The time in years; the nearest snapshot is shown. By default the figure plays them all.
    layer : int, optional
        The layer to show, counted from 1. By default it is each column's mean, weighted by
        pore volume.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        The map with the wells, on one colour scale for all times.

    See Also
    --------
    plot_streamlines : The same map with the paths of the flow.
    plot_saturation_difference : Two plans compared.

    Examples
    --------
    >>> import workbench as wb
    >>> figure = wb.plot_flood(wb.simulate("1B"), "pressure", year=6)
    >>> figure.layout.title.text
    'Year 6'
    """
    return to_figure(flood_spec(result, quantity, year=year, layer=layer, units=units))


def saturation_colouring(*cases: Case) -> parts.Colouring:
    low = min(case.fluid.saturation_range[0] for case in cases)
    high = max(case.fluid.saturation_range[1] for case in cases)
    return parts.Colouring("Water saturation", "fraction", style.SATURATION_SCALE, low, high)


def flood_maps(
    result: xr.Dataset, case: Case, quantity: str, layer: int | None, system: Units
) -> FloodMaps:
    """Every snapshot, on one scale."""
    check_choice("quantity", quantity, QUANTITIES)
    field = case.field
    values = column_values(field, result[quantity], layer=layer, weights=field.pore_volume_m3)
    if quantity == "water_saturation":
        return FloodMaps(values, saturation_colouring(case).including(values))
    values = system.pressure.of(values)
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, (0.5, 99.5)).tolist() if known.size else (0, 1)
    scale = (system.pressure.label, style.PRESSURE_SCALE, low, max(high, low + 0.1))
    return FloodMaps(values, parts.Colouring("Pressure", *scale))


def year_caption(year: float) -> str:
    return f"Year {year:.4g}"


def flood_spec(
    result: xr.Dataset,
    quantity: str = "water_saturation",
    *,
    year: float | None = None,
    layer: int | None = None,
    units: str = "metric",
) -> Spec:
    (result, case), system = simulation_in(result), unit_system(units)
    years = snapshot_years(result)
    values, colouring = flood_maps(result, case, quantity, layer, system)
    shown = len(years) - 1 if year is None else snapshot_near(result, year)
    view = parts.view_caption(case.field, layer)
    if count := len(case.field.realizations):
        view = f", mean of {count}" + (view if layer else "")
    title = year_caption(years[shown]) + view
    spec = parts.case_map(case, values[shown], colouring, system.length, title)
    if year is not None:
        return spec
    spec["layout"]["title"]["text"] = colouring.quantity + view
    frames = [parts.column_traces(case.field, each, colouring, system.length) for each in values]
    return animated(spec, frames, [f"{each:.4g}" for each in years], "Year ", shown)
