"""Figures as plain dictionaries, which are quick to build, and their way into plotly."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.model.arrays import Floats
from workbench.plots.style import MUTED, template

if TYPE_CHECKING:
    import plotly.graph_objects as go

# Plotly's JSON form of a figure or of a part of one. A figure's Spec has no template.
Spec = dict[str, Any]

CHART_HEIGHT_PX = 340
TIME_TITLE = "Time (years)"


def to_figure(spec: Spec) -> go.Figure:
    import plotly.graph_objects as go

    return go.Figure({**spec, "layout": {**spec["layout"], "template": template()}})


def axis(title: str, **options: Any) -> Spec:
    return {"title": {"text": title}, **options}


def time_axis(years: float, **options: Any) -> Spec:
    return axis(TIME_TITLE, range=[0, years], hoverformat=".2f", **options)


def padded_range(values: ArrayLike) -> list[float]:
    low, high = float(np.min(values)), float(np.max(values))
    margin = 0.05 * (high - low) or 1.0
    return [low - margin, high + margin]


def chart(traces: list[Spec], **layout: Any) -> Spec:
    return {"data": traces, "layout": {"height": CHART_HEIGHT_PX, "showlegend": True, **layout}}


def panel_suffix(number: int) -> str:
    """What follows "x" or "xaxis" for a panel counted from 0."""
    return str(number + 1) if number else ""


def on_panel(number: int, traces: list[Spec]) -> list[Spec]:
    suffix = panel_suffix(number)
    return [{**trace, "xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} for trace in traces]


def panel_grid(rows: int, columns: int, *, xgap: float = 0.24, ygap: float = 0.24) -> Spec:
    return {"rows": rows, "columns": columns, "pattern": "independent", "xgap": xgap, "ygap": ygap}


def panel_title(number: int, text: str) -> Spec:
    suffix = panel_suffix(number)
    place = {"xref": f"x{suffix} domain", "yref": f"y{suffix} domain", "x": 0.5, "y": 1}
    return {"text": text, "yanchor": "bottom", "yshift": 2, **place}


def steps(step_ends: ArrayLike, values: ArrayLike, name: str, unit: str, **line: Any) -> Spec:
    """A line that holds each value through its step, from time 0."""
    heights = np.asarray(values, dtype=float)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": np.append(0.0, step_ends),
        "y": np.append(heights[:1], heights),
        "line": {"shape": "vh", "width": 2, **line},
        "hovertemplate": f"{name}: %{{y:,.4~r}} {unit}<br>year %{{x}}<extra></extra>",
    }


def nested_widths(series: Floats) -> list[float]:
    """A width for each row's line. One that later, equal ones would hide is drawn wider."""
    hiding = np.tril(np.isclose(series[:, None], series).all(axis=2), -1).sum(axis=0)
    return [2 + 2.5 * min(int(count), 3) for count in hiding]


def legend_entry(name: str, **look: Any) -> Spec:
    """A line or marker that appears in the legend alone."""
    mode = "markers" if "marker" in look else "lines"
    return {"type": "scatter", "mode": mode, "x": [None], "y": [None], "name": name, **look}


def animated(
    spec: Spec,
    frames: list[list[Spec]],
    labels: list[str],
    prefix: str,
    shown: int,
    *,
    first_trace: int = 0,
) -> Spec:
    """The figure with Play, Pause and a slider. Each frame replaces a run of its traces."""
    at_once = {"mode": "immediate", "transition": {"duration": 0}, "frame": {"duration": 0}}
    playing = at_once | {"frame": {"duration": 300}, "fromcurrent": True}
    below = {"y": 0, "yanchor": "top", "x": 0}
    buttons = [
        {"label": "Play", "method": "animate", "args": [None, playing]},
        {"label": "Pause", "method": "animate", "args": [[None], at_once]},
    ]
    stops = [
        {"label": label, "method": "animate", "args": [[str(n)], at_once]}
        for n, label in enumerate(labels)
    ]
    slider = {"steps": stops, "active": shown, "pad": {"t": 44, "l": 125}, "ticklen": 0}
    # The value above the slider says it all, so the labels beneath it are made invisible.
    slider |= {"font": {"color": "rgba(0,0,0,0)", "size": 1}, "minorticklen": 0}
    slider["currentvalue"] = {"prefix": prefix, "font": {"size": 13, "color": MUTED}}
    menu = {"type": "buttons", "direction": "left", "xanchor": "left", "showactive": False}
    layout = spec["layout"] | {
        "sliders": [below | slider],
        "updatemenus": [below | menu | {"buttons": buttons, "pad": {"t": 56}}],
        "height": spec["layout"]["height"] + 60,
    }
    replaced = list(range(first_trace, first_trace + len(frames[0])))
    film = [{"name": str(n), "data": data, "traces": replaced} for n, data in enumerate(frames)]
    return {"data": spec["data"], "layout": layout, "frames": film}
