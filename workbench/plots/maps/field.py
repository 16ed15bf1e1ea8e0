"""The rock: its map (Figure 2), its histogram, and where outside positions go (Figure 4)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.model.field import Field
from workbench.plots import style
from workbench.plots.figure import Spec, axis, chart, to_figure
from workbench.plots.maps import parts
from workbench.plots.maps.parts import MAP_HEIGHT_PX
from workbench.plots.maps.plan_view import column_values, extent_m
from workbench.plots.sources import FieldSource, case_in, field_of
from workbench.plots.units import unit_system

if TYPE_CHECKING:
    import plotly.graph_objects as go

_BINS = 40
_ARROWS_ALONG_A_SIDE = 20


def plot_field(
    source: FieldSource, *, layer: int | None = None, units: str = "metric"
) -> go.Figure:
    """Plot the map of the permeability along i.

    Parameters
    ----------
    source : Field, Case or xarray.Dataset
        A field, or a case or a result that holds one.
    layer : int, optional
        The layer to show, counted from 1. By default it is each column's mean, weighted by
        thickness.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        The map on a logarithmic scale in mD, with any wells and no-drill areas.

    See Also
    --------
    plot_field_3d : The field in three dimensions.
    plot_wells : The same map with a result's NPV.

    Examples
    --------
    >>> import workbench as wb
    >>> figure = wb.plot_field(wb.load_field("faulted"), layer=2, units="field")
    >>> figure.layout.xaxis.title.text
    'x (ft)'
    """
    return to_figure(field_spec(source, layer=layer, units=units))


def plot_histogram(source: FieldSource) -> go.Figure:
    """Plot how many active cells have each permeability along i.

    Parameters
    ----------
    source : Field, Case or xarray.Dataset
        A field, or a case or a result that holds one.

    Returns
    -------
    plotly.graph_objects.Figure
        A histogram on a logarithmic axis in mD, in the colours of the map.

    See Also
    --------
    plot_field : The map.

    Examples
    --------
    >>> import workbench as wb
    >>> figure = wb.plot_histogram(wb.load_field("patchy"))
    >>> int(sum(figure.data[0].y))
    3000
    """
    return to_figure(histogram_spec(source))


def plot_projection(source: FieldSource) -> go.Figure:
    """Plot where a well that is placed outside the field is drilled.

    Parameters
    ----------
    source : Field, Case or xarray.Dataset
        A field, or a case or a result that holds one.

    Returns
    -------
    plotly.graph_objects.Figure
        The active columns, with a line from a sample of the others to the nearest active one.

    See Also
    --------
    Field.nearest_active_column : The rule that it shows.

    Examples
    --------
    >>> import workbench as wb
    >>> figure = wb.plot_projection(wb.load_field("faulted"))
    >>> figure.layout.xaxis.title.text
    'i (cells)'
    """
    return to_figure(projection_spec(source))


def field_spec(
    source: FieldSource,
    *,
    layer: int | None = None,
    units: str = "metric",
    title: str | None = None,
) -> Spec:
    case, length = case_in(source), unit_system(units).length
    field = field_of(case or source)
    values = column_values(field, field.permx_md, layer=layer)
    title = title or style.as_text(field.name, 24) + parts.view_caption(field, layer)
    colouring = parts.permeability_colouring(field)
    if case is not None:
        return parts.case_map(case, values, colouring, length, title)
    return {
        "data": parts.column_traces(field, values, colouring, length),
        "layout": parts.map_layout(extent_m(field), colouring, length, title),
    }


def permeability_counts(field: Field) -> tuple[Ints, Floats]:
    """The number of cells in each bin, and the bins' edges as powers of ten."""
    logs = np.log10(field.permx_md[field.active & (field.permx_md > 0)])
    is_spread = logs.size and np.ptp(logs) > 0.1
    return np.histogram(logs, _BINS, None if is_spread else style.log_range(10**logs))


def histogram_spec(source: FieldSource) -> Spec:
    field = field_of(source)
    counts, edges = permeability_counts(field)
    middles = (edges[1:] + edges[:-1]) / 2
    colouring = parts.permeability_colouring(field)
    colours = style.colours_at(colouring.scale, colouring.fractions(10**middles))
    bars = {
        "type": "bar",
        "x": middles,
        "y": counts.astype(np.int32),
        "marker": {"color": colours, "line": {"color": style.MUTED, "width": 0.5}},
        "customdata": 10**middles,
        "hovertemplate": "%{y:,} cells near %{customdata:,.3~r} mD<extra></extra>",
    }
    places, labels = style.log_ticks(edges[0], edges[-1])
    return chart(
        [bars],
        xaxis=axis("Permeability (mD)", tickvals=places, ticktext=labels),
        yaxis=axis("Number of active cells"),
        bargap=0,
        showlegend=False,
    )


def projections(field: Field) -> Ints:
    """A lattice of outside columns with where each goes, as [column, from or to, i or j]."""
    stride = -(-max(field.shape[:2]) // _ARROWS_ALONG_A_SIDE)
    outside = np.argwhere(~field.active_columns[::stride, ::stride])[:, ::-1] * stride + 1
    pairs = [(column, field.nearest_active_column(*column)) for column in outside.tolist()]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2, 2)


def projection_spec(source: FieldSource) -> Spec:
    field = field_of(source)
    (ni, nj, _), moves = field.shape, projections(field).astype(float)
    inside = {
        "type": "heatmap",
        "x0": 1,
        "y0": 1,
        "z": np.where(field.active_columns, 1, np.nan).astype(np.float32),
        "colorscale": [[end, style.translucent(style.WATER, 0.35)] for end in (0, 1)],
        "showscale": False,
        "hoverinfo": "skip",
    }
    ends = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": moves[:, end, 0],
            "y": moves[:, end, 1],
            "marker": {"color": colour, "size": 5},
            "hovertemplate": f"{name} (%{{x}}, %{{y}})<extra></extra>",
            "cliponaxis": False,
        }
        for end, (name, colour) in enumerate(
            (("asked for", style.MUTED), ("drilled", style.WARNING))
        )
    ]
    # Nearness is counted in cells, so the axes are too.
    plain = {"showgrid": False, "constrain": "domain"}
    return chart(
        [inside, parts.lines(moves, color=style.MUTED, width=1), *ends],
        xaxis=axis("i (cells)", range=[0.5, ni + 0.5], **plain),
        yaxis=axis("j (cells)", range=[0.5, nj + 0.5], scaleanchor="x", **plain),
        title={"text": "" if len(moves) else "No position here is outside the field"},
        margin={"t": 38},
        height=MAP_HEIGHT_PX + 60,
        width=round(np.clip(430 * ni / nj, 240, 700) + 80),
    )
