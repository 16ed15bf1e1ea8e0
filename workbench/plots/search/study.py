"""Mean best NPV against simulations for each algorithm and problem: Figure 5 of the paper."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from workbench.model.arrays import Floats, Ints
from workbench.model.datasets.objectives import NPV, Measure, objective_variable
from workbench.model.datasets.results import require
from workbench.model.datasets.study_runs import complete_runs
from workbench.plots import figure, style
from workbench.plots.figure import Spec, axis, on_panel, panel_suffix, to_figure
from workbench.plots.search.convergence import SIMULATIONS_TITLE, best_axis
from workbench.plots.units import Unit, objective_unit

if TYPE_CHECKING:
    import plotly.graph_objects as go

_MOST_POINTS = 300
# So that colour is not the only difference.
_DASHES = {"decoupled": "dash", "gps": "dot", "ga": "dashdot", "spsa": "longdash", "random": "dot"}


class Spread(NamedTuple):
    simulations: Ints
    mean: Floats
    worst: Floats
    best: Floats
    measure: Measure = NPV


Spreads = Mapping[str, Mapping[str, Spread]]  # by problem, then algorithm


def plot_study(study: xr.Dataset) -> go.Figure:
    """Plot each algorithm's mean best objective against the number of simulations.

    Stopped runs are left out, and a run that has ended keeps its last value.

    Parameters
    ----------
    study : xarray.Dataset
        A result of `compare`.

    Returns
    -------
    plotly.graph_objects.Figure
        A panel for each problem and a line for each algorithm, in a band that reaches from its
        worst run to its best.

    See Also
    --------
    results_table, rank_test : The same runs in numbers.
    plot_convergence : Single runs.

    Examples
    --------
    >>> import workbench as wb
    >>> study = wb.compare(["1A"], ["pso", "random"], runs=2, max_simulations=5)
    >>> [line.name for line in wb.plot_study(study).data if line.showlegend]
    ['pso', 'random']
    """
    return to_figure(spreads_spec(study_spreads(study)))


def spread_of(
    histories: Sequence[Floats], simulations: Ints | None = None, measure: Measure = NPV
) -> Spread:
    """From the best of each run after each simulation. It begins once all have a value."""
    longest = max(map(len, histories))
    kept = np.unique(np.linspace(0, longest - 1, _MOST_POINTS).round().astype(np.int64))
    values = np.array([each[np.minimum(kept, len(each) - 1)] for each in histories])
    known = np.isfinite(values).all(axis=0)
    counts, values = kept + 1 if simulations is None else simulations[kept], values[:, known]
    return Spread(
        counts[known], values.mean(axis=0), values.min(axis=0), values.max(axis=0), measure
    )


def study_spreads(study: xr.Dataset) -> Spreads:
    require(study, "ended_by", "compare")
    spreads: dict[str, dict[str, Spread]] = {}
    for problem, algorithm, measure, runs in complete_runs(study, ("best_npv_usd", "simulations")):
        by_algorithm, counts = spreads.setdefault(problem, {}), study["simulation"].values
        if runs.sizes["run"]:
            # Past its own end, a run of a concatenated study has NaN.
            ends = np.searchsorted(counts, runs["simulations"].values) + 1
            curves = runs[objective_variable(runs, "best_npv_usd")].values
            histories = [curve[:end] for curve, end in zip(curves, ends, strict=True)]
            by_algorithm[algorithm] = spread_of(histories, counts, measure)
    return spreads


def spreads_spec(spreads: Spreads, units: str = "metric") -> Spec:
    columns = 2 if len(spreads) in (2, 4) else min(len(spreads), 3)
    rows = -(-len(spreads) // columns)
    traces, notes, axes, in_legend = [], [], {}, set()
    colours = style.algorithm_colours(name for each in spreads.values() for name in each)
    for n, (problem, by_algorithm) in enumerate(spreads.items()):
        measure = next((spread.measure for spread in by_algorithm.values()), NPV)
        highest = np.concatenate([[0.0], *(spread.best for spread in by_algorithm.values())])
        unit = objective_unit(measure, highest, units)
        for algorithm, spread in by_algorithm.items():
            band, mean = _spread_traces(algorithm, spread, unit, colours[algorithm])
            traces += on_panel(n, [band, mean | {"showlegend": algorithm not in in_legend}])
            in_legend.add(algorithm)
        notes.append(figure.panel_title(n, f"<b>{style.as_text(problem, 30)}</b>"))
        axes[f"xaxis{panel_suffix(n)}"] = axis(SIMULATIONS_TITLE, rangemode="tozero")
        axes[f"yaxis{panel_suffix(n)}"] = best_axis(measure, unit)
    return figure.chart(
        traces,
        grid=figure.panel_grid(rows, columns, xgap=0.1 * columns, ygap=0.3),
        annotations=notes,
        legend={"yref": "container", "y": 1, "yanchor": "top"},
        margin={"t": 52},
        height=60 + 280 * rows,
        **axes,
    )


def _spread_traces(
    algorithm: str, spread: Spread, unit: Unit, colour: str | None
) -> tuple[Spec, Spec]:
    name = style.as_text(algorithm)
    common = {"type": "scatter", "mode": "lines", "name": name, "legendgroup": name}
    counts = spread.simulations.astype(np.int32)
    band = {
        "x": np.concatenate((counts, counts[::-1])),
        "y": unit.of(np.concatenate((spread.best, spread.worst[::-1]))),
        "fill": "toself",
        "fillcolor": style.translucent(colour or style.MUTED, 0.16 if colour else 0.26),
        "line": {"width": 0},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    # The hybrid repeats the swarm until its first poll, so the line beneath is the wider.
    line = {"width": 2 if colour else 3.5, "dash": _DASHES.get(algorithm, "solid")} | (
        {"color": colour} if colour else {}
    )
    hover = f"mean %{{y:,.4~r}} {unit.label}<br>after %{{x:,}}"
    mean = {"x": counts, "y": unit.of(spread.mean), "line": line, "hovertemplate": hover}
    return common | band, common | mean
