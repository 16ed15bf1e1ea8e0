"""The parts of a map: coloured columns, wells, axes and a colour bar."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.plots import style
from workbench.plots.figure import Spec, axis, panel_suffix
from workbench.plots.maps.bores import bores_m
from workbench.plots.maps.outlines import area_rings_m
from workbench.plots.maps.plan_view import (
    column_outlines_m,
    extent_m,
    straight_edges_m,
)
from workbench.plots.units import Unit

MAP_HEIGHT_PX = 460
_SHADES = 32  # plotly fills a trace with one colour, so slanted columns take one trace a shade
_LABEL_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)])
_HATCHING: Spec = {
    "fill": "toself",
    "fillpattern": {"shape": "/", "fgcolor": "white", "bgcolor": "rgba(20,23,28,0.4)"},
}


class Colouring(NamedTuple):
    """How values become colours. On a logarithmic scale, `low` and `high` are powers of ten."""

    quantity: str
    unit: str
    scale: style.Scale
    low: float
    high: float
    is_log: bool = False

    def levels(self, values: Floats) -> Floats:
        return np.log10(np.maximum(values, 1e-30)) if self.is_log else values

    def fractions(self, values: Floats) -> Floats:
        return ((self.levels(values) - self.low) / ((self.high - self.low) or 1)).clip(0, 1)

    def including(self, values: Floats) -> "Colouring":
        """With ends that take in these values, such as a water zone's saturation."""
        levels = self.levels(values[np.isfinite(values)]).astype(float).round(4)
        low, high = float(levels.min(initial=self.low)), float(levels.max(initial=self.high))
        return self._replace(low=low, high=high)

    def colour_axis(self) -> Spec:
        bar: Spec = {"title": {"text": f"{self.quantity} ({self.unit})"}}
        if self.is_log:
            bar["tickvals"], bar["ticktext"] = style.log_ticks(self.low, self.high)
        scale = style.colour_scale(self.scale)
        return {"colorscale": scale, "cmin": self.low, "cmax": self.high, "colorbar": bar}


def permeability_colouring(*fields: Field) -> Colouring:
    values = np.concatenate([field.permx_md[field.active] for field in fields])
    return Colouring("Permeability", "mD", style.PERMEABILITY_SCALE, *style.log_range(values), True)


def column_traces(field: Field, values: Floats, colouring: Colouring, length: Unit) -> list[Spec]:
    """Values [j, i] in plan view. The number of traces depends on the field alone."""
    shown = f"%{{customdata:,.3~r}} {colouring.unit}<extra></extra>"
    if (edges := straight_edges_m(field)) is not None:
        return [
            {
                "type": "heatmap",
                "x": length.of(edges[0]),
                "y": length.of(edges[1]),
                "z": colouring.levels(values).astype(np.float32),
                "customdata": values.astype(np.float32),
                "coloraxis": "coloraxis",
                "hoverongaps": False,
                "hovertemplate": shown,
            }
        ]
    known = np.isfinite(values)
    outlines, values = length.of(column_outlines_m(field)[known]), values[known]
    shades = np.minimum(colouring.fractions(values) * _SHADES, _SHADES - 1).astype(int)
    colours = style.colours_at(colouring.scale, (np.arange(_SHADES) + 0.5) / _SHADES)
    x, y = outlines.mean(axis=1).astype(np.float32).T
    levels = colouring.levels(values).astype(np.float32)
    hover_and_bar = {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": y,
        "marker": {"color": levels, "coloraxis": "coloraxis", "opacity": 0},
        "customdata": values.astype(np.float32),
        "hovertemplate": shown,
        "showlegend": False,
    }
    return [*(polygons(outlines[shades == n], c) for n, c in enumerate(colours)), hover_and_bar]


def polygons(outlines: Floats, colour: str) -> Spec:
    closed = np.concatenate((outlines, outlines[:, :1]), axis=1)
    return lines(closed, color=colour, width=0.6) | {"fill": "toself", "fillcolor": colour}


def lines(paths: Floats | Sequence[Floats], **line: object) -> Spec:
    """Many paths, each [point, x or y], as one trace."""
    gap = np.full((1, 2), np.nan)
    x, y = np.concatenate([gap, *(part for path in paths for part in (path, gap))]).T
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x.astype(np.float32),
        "y": y.astype(np.float32),
        "line": line,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def dots(places: Floats, **marker: object) -> Spec:
    x, y = places.astype(np.float32).T
    quiet = {"hoverinfo": "skip", "showlegend": False}
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "marker": marker, **quiet}


def area_traces(case: Case, length: Unit) -> list[Spec]:
    """The columns of each no-drill area, hatched."""
    traces = []
    for area in case.no_drill_areas:
        if rings := area_rings_m(case.field, area):
            closed = [length.of(np.concatenate((ring, ring[:1]))) for ring in rings]
            hover = {"text": style.as_text(area.name, 40), "hoverinfo": "text", "hoveron": "fills"}
            traces.append(lines(closed, color="white", width=1.5) | _HATCHING | hover)
    return traces


def well_places_m(case: Case) -> Floats:
    """Of a well that is not vertical, the heel."""
    return np.array([bore[0] for bore in bores_m(case)])


def bore_traces(case: Case, length: Unit) -> list[Spec]:
    """A line with a white edge for each well that is not vertical."""
    return [
        lines([length.of(bore)], color=colour, width=width)
        for well, bore in zip(case.wells, bores_m(case), strict=True)
        for colour, width in (("#ffffff", 6), (style.well_colour(well.name, well.kind), 3))
        if len(bore) > 1 and well.drilled
    ]


def well_symbols(case: Case) -> list[str]:
    return ["x" if well.is_injector else "circle" for well in case.wells]


def well_trace(case: Case, length: Unit, size_px: int = 13) -> Spec:
    """Injectors as crosses and producers as discs. Undrilled wells are left out."""
    is_drilled = [well.drilled for well in case.wells]
    x, y = np.where(is_drilled, length.of(well_places_m(case)).T, np.nan)
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "wells",
        "x": x.tolist(),
        "y": y.tolist(),
        "marker": {
            "symbol": well_symbols(case),
            "color": list(style.well_colours(case.wells).values()),
            "size": size_px,
            "line": {"color": "#ffffff", "width": size_px / 7},
        },
        "hovertext": [
            f"{style.as_text(well.name)}<br>{well.kind} at {column}"
            for well, column in zip(case.wells, case.columns, strict=True)
        ],
        "hoverinfo": "text",
        "cliponaxis": False,
        "showlegend": False,
    }


def well_labels(case: Case, length: Unit, panel: int = 0) -> list[Spec]:
    """Each name on the side of its well that is inside the map and clear of the others."""
    places, (low, high) = well_places_m(case), extent_m(case.field)
    relative = (places - low) / (high - low)
    taken, labels, suffix = list(relative), [], panel_suffix(panel)
    for well, place, here in zip(case.wells, length.of(places), relative, strict=True):
        if not well.drilled:
            continue
        name = style.as_text(well.name, 16)
        reach = np.array([0.04 + 0.012 * min(len(well.name), 16), 0.05])
        spots = here + _LABEL_SIDES * reach
        room = np.linalg.norm((spots[:, None] - taken) / reach, axis=2).min(axis=1).clip(max=1.4)
        outside = (abs(spots - 0.5) + reach > 0.5).sum(axis=1)
        best = (room - 10 * outside).argmax()
        taken.append(spots[best])
        right, up = _LABEL_SIDES[best].tolist()
        labels.append(
            {
                "text": name,
                "x": place[0],
                "y": place[1],
                "xref": f"x{suffix}",
                "yref": f"y{suffix}",
                "xanchor": "left" if right > 0 else "right",
                "yanchor": "bottom" if up > 0 else "top",
                "xshift": 6 * right,
                "yshift": 4 * up,
                "bgcolor": "rgba(255,255,255,0.88)",
                "borderpad": 1,
                "font": {"color": style.THEMES["light"].ink, "size": 11},
            }
        )
    return labels


def map_axes(box_m: Floats, length: Unit, panel: int = 0) -> Spec:
    """Axes of equal scale around a box, as `extent_m` gives it."""
    suffix, (x, y) = panel_suffix(panel), length.of(box_m).T.tolist()
    plain = {"showgrid": False, "constrain": "domain", "tickangle": 0}
    room = {"nticks": 6 if max(map(abs, x)) < 1e5 else 4}  # map coordinates have long labels
    return {
        f"xaxis{suffix}": axis(length.title("x"), range=x, **plain, **room),
        f"yaxis{suffix}": axis(length.title("y"), range=y, scaleanchor=f"x{suffix}", **plain),
    }


def aspect(box_m: Floats) -> float:
    width, height = box_m[1] - box_m[0]
    return float(width / height)


def map_layout(box_m: Floats, colouring: Colouring, length: Unit, title: str) -> Spec:
    """One map, as wide as its shape asks, so that the colour bar stands beside it."""
    width = min(max((MAP_HEIGHT_PX - 90) * aspect(box_m), 240), 680)
    return {
        **map_axes(box_m, length),
        "coloraxis": colouring.colour_axis(),
        "title": {"text": title},
        "margin": {"t": 38 if title else 12},
        "height": round(min(MAP_HEIGHT_PX, max(width / aspect(box_m), 200) + 90)),
        "width": round(width + 160),
        "showlegend": False,
    }


def view_caption(field: Field, layer: int | None) -> str:
    return f", layer {layer}" if layer else ", mean of the layers" * (field.shape[2] > 1)


def case_map(
    case: Case,
    values: Floats,
    colouring: Colouring,
    length: Unit,
    title: str,
    overlay: Sequence[Spec] = (),
) -> Spec:
    """A whole figure: the values, the no-drill areas, the overlay, then the wells."""
    cells = column_traces(case.field, values, colouring, length)
    layout = map_layout(extent_m(case.field), colouring, length, title)
    wells = [*bore_traces(case, length), well_trace(case, length)]
    return {
        "data": [*cells, *area_traces(case, length), *overlay, *wells],
        "layout": layout | {"annotations": well_labels(case, length)},
    }
