"""Plans side by side: their maps, their rates, and the difference of their saturations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.results import (
    named_results,
    production_in,
    simulated_case,
    snapshot_near,
)
from workbench.model.terms import differing_terms
from workbench.model.validation import Range, check_choice
from workbench.plots import figure, style
from workbench.plots.charts.risk import percentiles_caption
from workbench.plots.figure import Spec, axis, on_panel, panel_grid, panel_suffix, to_figure
from workbench.plots.maps import parts
from workbench.plots.maps.flood import flood_maps, saturation_colouring
from workbench.plots.maps.plan_view import column_outlines_m, column_values, extent_m
from workbench.plots.maps.wells import npv_caption
from workbench.plots.units import Units, unit_system

if TYPE_CHECKING:
    import plotly.graph_objects as go

Layouts = Mapping[str, xr.Dataset]
BACKGROUNDS = ("permeability", "water_saturation")
_MAPS_IN_A_ROW = 4
_AXIS_PX = 51


def plot_layouts(
    results: Layouts, quantity: str = "permeability", *, units: str = "metric"
) -> go.Figure:
    """Plot the wells of several plans on maps side by side.

    Parameters
    ----------
    results : dict of str to xarray.Dataset
        Results of `simulate` or `optimize`, under the names to show.
    quantity : {"permeability", "water_saturation"}, default "permeability"
        What the colours show, on one scale for all maps. The saturation is the final one.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        A map for each plan, under its NPV. With realisations, P90, P50 and P10 stand beneath the
        mean NPV; P90 is the low figure.

    See Also
    --------
    compare_layouts : The same plans in numbers.
    plot_layout_rates : Their rates.

    Examples
    --------
    >>> import workbench as wb
    >>> case = wb.load_case("1A")
    >>> moved = case.move_well("P1", (45, 10))
    >>> results = {"first": wb.simulate(case), "moved": wb.simulate(moved)}
    >>> figure = wb.plot_layouts(results, "water_saturation")
    >>> figure.layout.grid.columns
    2
    """
    return to_figure(layouts_spec(results, quantity, units=units))


def plot_layout_rates(results: Layouts, *, units: str = "metric") -> go.Figure:
    """Plot the field's oil rate and produced water rate for several plans.

    Parameters
    ----------
    results : dict of str to xarray.Dataset
        Results of `simulate` or `optimize`, under the names to show.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        A panel for oil and one for water, each with a line for every plan.

    See Also
    --------
    compare_layouts : The same plans in numbers.
    plot_layouts : Their maps.

    Examples
    --------
    >>> import workbench as wb
    >>> case = wb.load_case("1A")
    >>> moved = case.move_well("P1", (45, 10))
    >>> results = {"first": wb.simulate(case), "moved": wb.simulate(moved)}
    >>> [line.name for line in wb.plot_layout_rates(results).data if line.showlegend]
    ['first', 'moved']
    """
    return to_figure(layout_rates_spec(results, units=units))


def plot_saturation_difference(
    results: Layouts, *, year: float | None = None, units: str = "metric"
) -> go.Figure:
    """Plot the water saturation of a second plan less that of a first.

    Parameters
    ----------
    results : dict of str to xarray.Dataset
        Exactly two results of `simulate` or `optimize` on the same grid, under the names to show.
    year : float, optional
        The time in years, interpolated between snapshots. By default it is the last that both
        plans reach.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        A map of each column's mean by pore volume. The first plan's wells are hollow.

    See Also
    --------
    plot_flood : The saturation of one plan.
    plot_layouts : The plans side by side.

    Examples
    --------
    >>> import workbench as wb
    >>> case = wb.load_case("1A")
    >>> moved = case.move_well("P1", (45, 10))
    >>> results = {"first": wb.simulate(case), "moved": wb.simulate(moved)}
    >>> figure = wb.plot_saturation_difference(results, year=6)
    >>> figure.layout.annotations[-1].text.startswith("Water in year 6")
    True
    """
    return to_figure(difference_spec(results, year=year, units=units))


def layouts_spec(
    results: Layouts,
    quantity: str = "permeability",
    *,
    units: str = "metric",
    size_px: tuple[int, int] = (900, 300),  # a notebook on a laptop, with the file browser open
) -> Spec:
    """`size_px` is the most for the figure's width, and for the height of one map."""
    check_choice("quantity", quantity, BACKGROUNDS)
    results, system = named_results(results), unit_system(units)
    cases = [simulated_case(result) for result in results.values()]
    colouring = parts.permeability_colouring(*(case.field for case in cases))
    colouring = colouring if quantity == "permeability" else saturation_colouring(*cases)
    rows = -(-len(cases) // _MAPS_IN_A_ROW)
    columns = -(-len(cases) // rows)
    unlike = [differing_terms(case, cases[0]) for case in cases]
    heading_px = 44 + 14 * (any(unlike) + any(case.field.realizations for case in cases))
    layout: Spec = {}
    traces, notes = [], []
    for n, ((name, result), case) in enumerate(zip(results.items(), cases, strict=True)):
        values = _background(result, case, quantity, system)
        cells = parts.column_traces(case.field, values, colouring, system.length)
        cells += parts.area_traces(case, system.length) + parts.bore_traces(case, system.length)
        traces += on_panel(n, [*cells, parts.well_trace(case, system.length, 10)])
        layout |= parts.map_axes(extent_m(case.field), system.length, n)
        layout[f"xaxis{panel_suffix(n)}"]["nticks"] -= 2
        if n % columns and case.field == cases[n - 1].field:
            layout[f"yaxis{panel_suffix(n)}"] |= {"title": {"text": ""}, "showticklabels": False}
        title = figure.panel_title(n, _heading(name, result, unlike[n])) | {"font": {"size": 11}}
        notes += [title, *parts.well_labels(case, system.length, n)]

    gap_px = 24 if len({case.field for case in cases}) == 1 else 104
    shape = parts.aspect(extent_m(cases[0].field))
    room_px, tallest_px = (size_px[0] - 170 + gap_px) / columns - gap_px, size_px[1]
    map_width = min(room_px, max(tallest_px * shape, 180), 520)
    map_height = min(max(map_width / shape, 120), tallest_px)
    row_px = heading_px + map_height + _AXIS_PX
    gaps = {"xgap": gap_px / (map_width + gap_px), "ygap": 1 - map_height / row_px}
    layout |= {
        "grid": panel_grid(rows, columns, **gaps),
        "coloraxis": colouring.colour_axis(),
        "annotations": notes,
        "margin": {"t": heading_px},
        "width": round(columns * (map_width + gap_px) - gap_px + 170),
        "height": round(rows * row_px),
        "showlegend": False,
    }
    return {"data": traces, "layout": layout}


def layout_rates_spec(results: Layouts, *, units: str = "metric") -> Spec:
    results, unit = named_results(results), unit_system(units).rate
    traces, years = [], 0.0
    for n, (name, result) in enumerate(results.items()):
        case = simulated_case(result)
        years, production = max(years, case.years), production_in(result, case)
        for panel, by_well in enumerate((production.oil, production.produced_water)):
            rate = unit.of(by_well.sum(axis=1))
            label, colour = style.as_text(name, 30), style.run_colour(n)
            line = figure.steps(result["time"], rate, label, unit.label, color=colour)
            traces += on_panel(panel, [line | {"legendgroup": str(n), "showlegend": not panel}])
    return figure.chart(
        traces,
        grid=panel_grid(1, 2),
        xaxis=figure.time_axis(years),
        xaxis2=figure.time_axis(years, matches="x"),
        yaxis=axis(unit.title("Oil rate"), rangemode="tozero"),
        yaxis2=axis(unit.title("Produced water"), rangemode="tozero"),
    )


def saturation_difference(first: xr.Dataset, second: xr.Dataset, year: float) -> Floats:
    """By column [j, i]. A result without a snapshot at that year is interpolated in time."""
    cases = simulated_case(first), simulated_case(second)
    if not np.array_equal(column_outlines_m(cases[0].field), column_outlines_m(cases[1].field)):
        raise InputError(
            "the two layouts are on different grids, so their cells cannot be compared"
        )
    before, after = (
        flood_maps(_at_year(result, year), case, "water_saturation", None, unit_system("metric"))
        for result, case in zip((first, second), cases, strict=True)
    )
    return after.values - before.values


def difference_spec(results: Layouts, *, year: float | None = None, units: str = "metric") -> Spec:
    results, length = named_results(results), unit_system(units).length
    if len(results) != 2:
        raise InputError(f"expected two results to take the difference of, but got {len(results)}")
    cases = [simulated_case(result) for result in results.values()]
    names, last = list(results), min(case.years for case in cases)
    year = last if year is None else Range(0, last).check("year", year)
    values = saturation_difference(results[names[0]], results[names[1]], year)
    reach = max(0.01, float(np.abs(np.nan_to_num(values)).max()))
    colouring = parts.Colouring("Difference", "fraction", style.DIFFERENCE_SCALE, -reach, reach)
    hollow = parts.well_trace(cases[0], length)
    hollow["marker"]["symbol"] = [f"{symbol}-open" for symbol in hollow["marker"]["symbol"]]
    first, second = (style.as_text(name, 18) for name in names)
    title = f"Water in year {year:.4g}:<br>{second} \N{MINUS SIGN} {first}"
    spec = parts.case_map(cases[1], values, colouring, length, "", [hollow])
    spec["layout"]["annotations"].append(figure.panel_title(0, title))
    spec["layout"]["margin"] = {"t": 44}
    return spec


def _heading(name: str, result: xr.Dataset, unlike: list[str]) -> str:
    npv = npv_caption(result)
    npv = npv if result["feasible"] else npv.partition("NPV ")[2]
    if "realization_npv_usd" in result:
        npv += f"<br>{percentiles_caption(result)}"
    terms = ", ".join(unlike[:2]).replace("_", " ") + "…" * (len(unlike) > 2)
    flag = f'<br><span style="color:{style.WARNING}">other {terms}</span>' if unlike else ""
    return f"<b>{style.as_text(name, 22)}</b><br>{npv}{flag}"


def _at_year(result: xr.Dataset, year: float) -> xr.Dataset:
    nearest = result.isel(snapshot=snapshot_near(result, year))
    is_exact = np.isclose(nearest["snapshot"], year)
    return nearest if is_exact else result[["water_saturation"]].interp(snapshot=year)


def _background(result: xr.Dataset, case: Case, quantity: str, system: Units) -> Floats:
    if quantity == "permeability":
        return column_values(case.field, case.field.permx_md)
    return flood_maps(_at_year(result, case.years), case, quantity, None, system).values
