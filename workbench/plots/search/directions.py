"""The directions that a poll tries: Figure 1 of the paper."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.model.arrays import Ints
from workbench.model.case import Case
from workbench.model.datasets.metadata import metadata
from workbench.model.datasets.selection import one_result
from workbench.optimizers.directions import direction_matrix
from workbench.plots import style
from workbench.plots.figure import Spec, axis, chart, legend_entry, to_figure
from workbench.plots.sources import case_in

if TYPE_CHECKING:
    import plotly.graph_objects as go

_COLOURS = {
    "\N{MINUS SIGN}1": "#d55e00",
    "0": style.translucent(style.MUTED, 0.16),
    "+1": "#0072b2",
}
_MOST_LABELS = 32
_MOST_VARIABLES = 1000


def plot_poll_directions(source: xr.Dataset | Case, *, directions: str | None = None) -> go.Figure:
    """Plot the directions in which a pattern search polls, for the variables of a case.

    Parameters
    ----------
    source : Case or xarray.Dataset
        A case or a result, with 1 to 1,000 variables to optimise.
    directions : {"study", "plain", "minimal"}, optional
        "plain" moves each variable up and down. "minimal" moves each up, and all down together.
        "study", the set of the published study, moves each position up and down, raises each
        period alone, and lowers it together with all before it. By default it is a run's own set,
        or else "study".

    Returns
    -------
    plotly.graph_objects.Figure
        A matrix of -1, 0 and +1, with a row for each variable and a column for each direction.

    See Also
    --------
    optimize : Takes `directions` among the settings of a pattern search.

    Examples
    --------
    >>> import workbench as wb
    >>> figure = wb.plot_poll_directions(wb.load_case("1B"), directions="plain")
    >>> figure.layout.yaxis.ticktext[:5]
    ('I1 i', 'I1 j', 'P1 i', 'P1 j', 'P1 BHP 1')
    """
    return to_figure(directions_spec(source, directions=directions))


def poll_matrix(case: Case, directions: str) -> tuple[list[str], Ints]:
    """The variables' names, and the steps as [variable, direction]."""
    names = [f"{well.name} {index}" for well in case.wells if well.movable for index in "ij"]
    positions, controlled = len(names), [well for well in case.wells if well.control_range]
    for well in controlled:
        control = "rate" if well.is_rate_controlled else "BHP"
        names += [f"{well.name} {control} {period + 1}" for period in range(case.periods)]
    if not 0 < len(names) <= _MOST_VARIABLES:
        raise InputError(
            f"the case has {len(names):,} variables to optimise; "
            f"the figure shows 1 to {_MOST_VARIABLES:,}"
        )
    return names, direction_matrix(directions, positions, [case.periods] * len(controlled)).T


def directions_spec(source: xr.Dataset | Case, *, directions: str | None = None) -> Spec:
    if (case := case_in(source)) is None:
        raise InputError("expected a case, or a result of simulate or optimize")
    if directions is None:
        settings = "{}" if source is case else metadata(one_result(source), "settings", "{}")
        directions = json.loads(settings).get("directions", "study")
    names, matrix = poll_matrix(case, directions)
    gap = 1 if len(names) <= 80 else 0
    cells = {
        "type": "heatmap",
        "z": matrix.astype(np.int8),
        "x0": 1,
        "zmin": -1,
        "zmax": 1,
        "colorscale": style.colour_scale(tuple(_COLOURS.values())),
        "showscale": False,
        "xgap": gap,
        "ygap": gap,
        "hovertemplate": "direction %{x}: %{z:+}<extra></extra>",
    }
    key = [
        legend_entry(step, marker={"color": colour, "symbol": "square", "size": 12})
        for step, colour in _COLOURS.items()
    ]
    rows = list(range(0, len(names), -(-len(names) // _MOST_LABELS)))
    labels = [style.as_text(names[row], 30) for row in rows]
    plain = {"showgrid": False, "showline": False}
    return chart(
        [cells, *key],
        xaxis=axis("Poll direction (number)", range=[0.5, matrix.shape[1] + 0.5], **plain),
        yaxis=axis(
            "Variable", tickvals=rows, ticktext=labels, range=[len(names) - 0.5, -0.5], **plain
        ),
        height=100 + 16 * max(len(rows), 8),
    )
