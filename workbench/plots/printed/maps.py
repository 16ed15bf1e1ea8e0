"""Maps of plans in print: Figures 6 and 8 of the paper."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import offset_copy

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.results import simulated_case
from workbench.model.perforations import perforate
from workbench.plots import style
from workbench.plots.maps import parts
from workbench.plots.maps.flood import flood_maps, saturation_colouring
from workbench.plots.maps.outlines import area_rings_m
from workbench.plots.maps.plan_view import (
    column_centres_m,
    column_outlines_m,
    column_values,
    extent_m,
)
from workbench.plots.maps.wells import npv_caption
from workbench.plots.printed.page import INK, shortened
from workbench.plots.units import Unit, Units

_BAR_MM, _LEAST_MAP_MM, _TALLEST_MAP_MM = 14, 30, 75
_BENEATH_MM, _LINE_MM = 6, 3.2
_MOST_NAMED_WELLS = 30
_CORNERS = np.array([(1.0, 1.0), (-1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)])


class MapGrid(NamedTuple):
    rows: int
    columns: int
    height_mm: float


def map_grid(results: Sequence[xr.Dataset], width_mm: float) -> MapGrid:
    """As many maps in a row as stay legible, in rows of about equal length."""
    rows = -(-len(results) // max(1, int((width_mm - _BAR_MM) / _LEAST_MAP_MM)))
    columns = -(-len(results) // rows)
    shape = min(parts.aspect(extent_m(simulated_case(each).field)) for each in results)
    map_mm = min(((width_mm - _BAR_MM) / columns - 2) / shape, _TALLEST_MAP_MM)
    lines = 2 + any(not each["feasible"] for each in results)
    return MapGrid(rows, columns, rows * (max(map_mm, 18) + _BENEATH_MM + lines * _LINE_MM))


def draw_layouts(figure: Any, results: dict[str, xr.Dataset], grid: MapGrid, system: Units) -> None:
    """Each plan's wells on its permeability, under its name and NPV, with one colour bar."""
    cases = [simulated_case(result) for result in results.values()]
    colouring = parts.permeability_colouring(*(case.field for case in cases))
    panels = figure.subplots(grid.rows, grid.columns, squeeze=False)
    for axes, (name, result), case in zip(panels.flat, results.items(), cases, strict=False):
        values = column_values(case.field, case.field.permx_md)
        _draw_map(axes, case, values, colouring, system.length)
        verdict = npv_caption(result).replace(", infeasible", "\ninfeasible")
        axes.set_title(f"{shortened(name, 20)}\n{verdict}")
    for axes in panels.flat[len(cases) :]:
        axes.set_axis_off()
    _add_colour_bar(figure, panels, colouring, min(0.85, 1.7 / grid.rows))


def draw_flood(figure: Any, result: xr.Dataset, system: Units) -> None:
    """The wells on the last snapshot of the water saturation."""
    case, last, axes = simulated_case(result), result.isel(snapshot=-1), figure.subplots()
    values = flood_maps(last, case, "water_saturation", None, system).values
    _draw_map(axes, case, values, colouring := saturation_colouring(case), system.length)
    axes.set_title(f"Water after\n{float(last['snapshot']):.4g} years")
    _add_colour_bar(figure, axes, colouring, 0.85)


def _shading(colouring: parts.Colouring) -> dict[str, Any]:
    colours = LinearSegmentedColormap.from_list("scale", list(colouring.scale))
    return {"cmap": colours, "norm": Normalize(colouring.low, colouring.high)}


def _add_colour_bar(figure: Any, panels: Any, colouring: parts.Colouring, share: float) -> None:
    bar = figure.colorbar(ScalarMappable(**_shading(colouring)), ax=panels, shrink=share, aspect=30)
    bar.set_label(f"{colouring.quantity} ({colouring.unit})")
    if colouring.is_log:
        ticks, labels = style.log_ticks(colouring.low, colouring.high)
        bar.set_ticks(ticks, labels=labels)


def _draw_map(
    axes: Any,
    case: Case,
    values: Floats,
    colouring: parts.Colouring,
    length: Unit,
) -> None:
    outlines, (low, high) = (
        length.of(column_outlines_m(case.field)),
        length.of(extent_m(case.field)),
    )
    nodes = np.empty((outlines.shape[0] + 1, outlines.shape[1] + 1, 2))
    nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1] = np.moveaxis(outlines, 2, 0)
    # As an image, because viewers draw hairlines between the polygons of a vector file.
    levels = np.ma.masked_invalid(colouring.levels(values))
    axes.pcolormesh(nodes[..., 0], nodes[..., 1], levels, rasterized=True, **_shading(colouring))
    for area in case.no_drill_areas:
        rings = [length.of(np.vstack((ring, ring[:1]))) for ring in area_rings_m(case.field, area)]
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        axes.add_patch(PathPatch(outline, fc=(0, 0, 0, 0.3), ec="white", hatch="////", lw=0.5))
    _draw_wells(axes, case, length)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    _draw_scale_bar(axes, high[0] - low[0], length)


def _draw_wells(axes: Any, case: Case, length: Unit) -> None:
    """Injectors as crosses and producers as discs, as in the paper."""
    centres = length.of(column_centres_m(case.field)).reshape(-1, 2)
    places, sides = length.of(parts.well_places_m(case)), _label_sides(case)
    halo = [withStroke(linewidth=2.6, foreground="white")]
    for n, (well, perforations) in enumerate(zip(case.wells, perforate(case), strict=True)):
        if not well.drilled:
            continue
        if len(set(columns := perforations.cell % len(centres))) > 1:
            axes.plot(*centres[columns].T, color=INK, path_effects=halo)
        look = {"marker": "X", "ms": 7} if well.is_injector else {"marker": "o", "ms": 5.5}
        axes.plot(*places[n], color=INK, mec="white", mew=0.7, clip_on=False, zorder=4, **look)
        if len(case.wells) <= _MOST_NAMED_WELLS:
            right, up = sides[n]
            axes.annotate(
                shortened(well.name, 12),
                places[n],
                (3.5 * right, 2.5 * up),
                textcoords="offset points",
                ha="left" if right > 0 else "right",
                va="bottom" if up > 0 else "top",
                bbox={"fc": "white", "alpha": 0.85, "lw": 0, "pad": 0.6},
                annotation_clip=False,
                in_layout=False,
            )


def _label_sides(case: Case) -> list[Floats]:
    """For each name, the corner that is clear of other wells and names, and if possible inside."""
    low, high = extent_m(case.field)
    places = (parts.well_places_m(case)[:_MOST_NAMED_WELLS] - low) / (high - low)
    taken, sides = list(places), []
    for well, place in zip(case.wells, places, strict=False):
        reach = np.array([0.03 + 0.025 * min(len(well.name), 12), 0.06])
        spots = place + _CORNERS * reach
        room = abs((spots[:, None] - taken) / reach).max(axis=2).min(axis=1).clip(max=1)
        best = (room - 0.2 * (abs(spots - 0.5) + reach > 0.5).sum(axis=1)).round(6).argmax()
        taken += [spots[best] + side * reach / 2 for side in _CORNERS]
        sides.append(_CORNERS[best])
    return sides


def _draw_scale_bar(axes: Any, width: float, length: Unit) -> None:
    """In place of axes, whose map coordinates would take the room of the map."""
    decade = 10 ** np.floor(np.log10(0.45 * width))
    size = max(step * decade for step in (1, 2, 5) if step * decade <= 0.45 * width)
    axes.annotate(
        f"{size:,g} {length.label}",
        (size / width, 0),
        (3, -5),
        xycoords="axes fraction",
        textcoords="offset points",
        va="center",
    )
    shifted = offset_copy(axes.transAxes, axes.figure.figure, y=-4.5, units="points")
    axes.plot([0, size / width], [0, 0], color=INK, transform=shifted, clip_on=False)
