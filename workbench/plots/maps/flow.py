"""Streamlines, and which injector feeds which producer."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset
from workbench.model.datasets.metadata import metadata
from workbench.model.datasets.results import single_result
from workbench.plots import style
from workbench.plots.figure import Spec, axis, chart, to_figure
from workbench.plots.maps import parts
from workbench.plots.maps.flood import flood_maps, year_caption
from workbench.plots.maps.plan_view import places_m
from workbench.plots.units import Unit, unit_system

if TYPE_CHECKING:
    import plotly.graph_objects as go


def plot_streamlines(
    flow: xr.Dataset,
    quantity: str = "water_saturation",
    *,
    layer: int | None = None,
    units: str = "metric",
) -> go.Figure:
    """Plot streamlines over the map of the water saturation or the pressure.

    Parameters
    ----------
    flow : xarray.Dataset
        A result of `trace_flow`.
    quantity : {"water_saturation", "pressure"}, default "water_saturation"
        What the colours show.
    layer : int, optional
        The layer to show, counted from 1. By default it is each column's mean, weighted by
        pore volume. The streamlines are those of all layers together.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        The map, with each streamline in its injector's colour.

    See Also
    --------
    trace_flow : Traces the streamlines.
    plot_allocation : The rates between the wells.

    Examples
    --------
    >>> import workbench as wb
    >>> flow = wb.trace_flow(wb.simulate("1C"), year=6, streamlines=20)
    >>> wb.plot_streamlines(flow).layout.title.text
    'Year 6'
    """
    return to_figure(streamlines_spec(flow, quantity, layer=layer, units=units))


def plot_allocation(flow: xr.Dataset, *, units: str = "metric") -> go.Figure:
    """Plot each producer's liquid rate, split by the injector that drives it.

    Parameters
    ----------
    flow : xarray.Dataset
        A result of `trace_flow`.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        A stacked bar for each producer.

    See Also
    --------
    trace_flow : Computes the allocation.
    plot_streamlines : The paths between the wells.

    Examples
    --------
    >>> import workbench as wb
    >>> flow = wb.trace_flow(wb.simulate("1C"), year=6, streamlines=20)
    >>> [bar.name for bar in wb.plot_allocation(flow).data]
    ['from I1', 'from I2']
    """
    return to_figure(allocation_spec(flow, units=units))


def streamline_paths_m(flow: xr.Dataset, case: Case) -> dict[str, list[Floats]]:
    """Each injector's streamlines, as [point, x or y]."""
    paths: dict[str, list[Floats]] = {name: [] for name in flow["injector"].values}
    lines = (flow[f"streamline_{name}"].values for name in ("injector", "i", "j"))
    for name, i, j in zip(*lines, strict=True):
        paths[name].append(places_m(case.field, i[np.isfinite(i)], j[np.isfinite(i)]))
    return paths


def streamline_traces(flow: xr.Dataset, case: Case, length: Unit) -> list[Spec]:
    colours = style.well_colours(case.wells)
    paths = {n: [length.of(p) for p in each] for n, each in streamline_paths_m(flow, case).items()}
    # A pale edge lets a line show on any colour of the map.
    edges = [
        parts.lines(each, color="rgba(255,255,255,0.55)", width=2.4) for each in paths.values()
    ]
    return edges + [parts.lines(each, color=colours[name], width=1) for name, each in paths.items()]


def streamlines_spec(
    flow: xr.Dataset,
    quantity: str = "water_saturation",
    *,
    layer: int | None = None,
    units: str = "metric",
) -> Spec:
    (flow, case), system = _flow_in(flow), unit_system(units)
    values, colouring = flood_maps(flow, case, quantity, layer, system)
    title = _caption(flow) + parts.view_caption(case.field, layer)
    lines = streamline_traces(flow, case, system.length)
    return parts.case_map(case, values, colouring, system.length, title, lines)


def allocation_spec(flow: xr.Dataset, *, units: str = "metric") -> Spec:
    (flow, case), unit = _flow_in(flow), unit_system(units).rate
    colours = style.well_colours(case.wells)
    rates = unit.of(flow["allocation"].values)
    producers = [style.as_text(name, 16) for name in flow["producer"].values]
    rows, totals = list(range(len(producers))), rates.sum(axis=0)
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": f"from {style.as_text(name, 24)}",
            "x": row,
            "y": rows,
            "width": 0.7,
            "text": [
                f"{share:.0%}" * (share >= 0.05) for share in (row / totals.clip(1e-30)).tolist()
            ],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "marker": {"color": colours[name]},
            "meta": {"well": name},
            "hovertemplate": f"%{{x:,.4~r}} {unit.label} to %{{y}}",
        }
        for name, row in zip(flow["injector"].values, rates, strict=True)
    ]
    return chart(
        bars,
        barmode="stack",
        uniformtext={"minsize": 10, "mode": "hide"},
        legend={"traceorder": "normal"},
        xaxis=axis(
            unit.title(f"Liquid rate at year {float(flow['snapshot']):.4g}"),
            rangemode="nonnegative",
        ),
        yaxis=axis(
            "Producer", tickvals=rows, ticktext=producers, autorange="reversed", showgrid=False
        ),
        height=max(200, 100 + 28 * len(rows)),
    )


def _flow_in(dataset: xr.Dataset) -> tuple[xr.Dataset, Case]:
    flow = single_result(dataset, "allocation", "trace_flow")
    return flow, case_from_dataset(flow)


def _caption(flow: xr.Dataset) -> str:
    number = metadata(flow, "realization")
    which = f", realisation {number}" if number else ""
    return (
        year_caption(float(flow["snapshot"]))
        + which
        + ("" if flow["allocation"].any() else ", no flow")
    )
