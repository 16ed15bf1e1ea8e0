"""Whole printed figures: of one plan, of several, and of a study. Call them within `printing`."""

import xarray as xr
from matplotlib.figure import Figure

from workbench.errors import InputError
from workbench.model.datasets.results import simulated_case
from workbench.plots.printed import charts, maps
from workbench.plots.printed.page import page
from workbench.plots.search.study import study_spreads
from workbench.plots.units import unit_system

_LEAST_PANEL_MM = 40
_LEGEND_MM = 12  # with the title of the lowest axis
_MOST_RATE_LINES = 8  # more could not be told apart


def plan_figure(result: xr.Dataset, width_mm: float, units: str) -> Figure:
    """The wells and the flood, above the schedules and, for a run, its search."""
    system, named = unit_system(units), {simulated_case(result).name: result}
    map_count = 1 + ("water_saturation" in result)
    grid = maps.map_grid([result], width_mm / map_count)
    heights = [grid.height_mm, _row_mm(width_mm) + _LEGEND_MM]
    heights += [_row_mm(width_mm) + 4] * ("best_npv_usd" in result)
    figure = page(width_mm, sum(heights))
    top, middle, *bottom = figure.subfigures(
        len(heights), squeeze=False, height_ratios=heights
    ).flat
    left, *right = top.subfigures(1, map_count, squeeze=False).flat
    maps.draw_layouts(left, named, grid, system)
    for part in right:
        maps.draw_flood(part, result, system)
    charts.draw_schedules(middle, named, system, width_mm)
    for part in bottom:
        charts.draw_search(part, result, units)
    return figure


def layouts_figure(results: dict[str, xr.Dataset], width_mm: float, units: str) -> Figure:
    """The plans' maps side by side, above their rates if they are few."""
    if len(results) > _MOST_RATE_LINES:
        return maps_figure(results, width_mm, units)
    system, grid = unit_system(units), maps.map_grid(list(results.values()), width_mm)
    heights = [grid.height_mm, _row_mm(width_mm) + _LEGEND_MM + 4]
    figure = page(width_mm, sum(heights))
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=heights).flat
    maps.draw_layouts(top, results, grid, system)
    charts.draw_field_rates(bottom, results, system, width_mm)
    return figure


def maps_figure(results: dict[str, xr.Dataset], width_mm: float, units: str) -> Figure:
    grid = maps.map_grid(list(results.values()), width_mm)
    figure = page(width_mm, grid.height_mm)
    maps.draw_layouts(figure, results, grid, unit_system(units))
    return figure


def schedules_figure(results: dict[str, xr.Dataset], width_mm: float, units: str) -> Figure:
    figure = page(width_mm, len(results) * _row_mm(width_mm) + _LEGEND_MM)
    charts.draw_schedules(figure, results, unit_system(units), width_mm)
    return figure


def study_figure(study: xr.Dataset, width_mm: float, units: str) -> Figure:
    spreads = study_spreads(study)
    if not any(spreads.values()):
        raise InputError("this study has no whole run to draw")
    most = 2 if len(spreads) == 4 else 3
    columns = max(1, min(len(spreads), most, int(width_mm / _LEAST_PANEL_MM)))
    row_mm = min(0.78 * width_mm / columns, 70)
    figure = page(width_mm, -(-len(spreads) // columns) * row_mm + _LEGEND_MM)
    charts.draw_study(figure, spreads, columns, units, width_mm)
    return figure


def _row_mm(width_mm: float) -> float:
    return max(31.0, 0.22 * width_mm)
