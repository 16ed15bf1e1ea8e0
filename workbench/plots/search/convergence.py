"""The best NPV against the simulations spent: single runs, and Figure 5 of the paper."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from workbench.model.arrays import Floats
from workbench.model.datasets.metadata import metadata
from workbench.model.datasets.objectives import NPV, Measure, objective_variable, result_measure
from workbench.model.datasets.results import named_results, single_result
from workbench.plots import style
from workbench.plots.figure import Spec, axis, chart, legend_entry, to_figure
from workbench.plots.units import Unit, objective_unit

if TYPE_CHECKING:
    import plotly.graph_objects as go

SIMULATIONS_TITLE = "Number of simulations"
_LEAST_SIMULATIONS = 10  # a shorter axis would have ticks between whole numbers
_LONGEST_TITLE = 24  # characters that fit beside a low chart
_DASHES = ("solid", "dash", "dashdot")  # for each round of the colours
_MOST_STARTS = 3
_LABEL_SHARE = 0.2  # of the range of the curves
_PHASE_STRIP = 0.035  # of the chart's height


class Curve(NamedTuple):
    """The best objective after each of these simulations, which need not be all of them."""

    name: str
    simulations: ArrayLike
    best: ArrayLike
    differs_in: Sequence[str] = ()  # what keeps its NPV from being compared with the others'
    measure: Measure = NPV
    number: int | None = None  # sets its colour; by default its place among the curves does


class Phase(NamedTuple):
    name: str
    first: int  # simulations, counted from 1
    last: int


def plot_convergence(runs: xr.Dataset | Mapping[str, xr.Dataset]) -> go.Figure:
    """Plot the best NPV so far against the number of simulations.

    Under another objective it shows that objective. If the runs' objectives differ, it shows the
    NPVs of their best plans.

    Parameters
    ----------
    runs : xarray.Dataset or dict of str to xarray.Dataset
        A result of `optimize`, or several under the names to show.

    Returns
    -------
    plotly.graph_objects.Figure
        A line for each run. A single run has its phases marked along the axis.

    See Also
    --------
    plot_study : The mean of many runs.
    plot_replay : The plans that a run tried.

    Examples
    --------
    >>> import workbench as wb
    >>> run = wb.optimize("1A", algorithm="pso", max_simulations=20)
    >>> figure = wb.plot_convergence(run)
    >>> figure.data[0].name
    'pso'
    """
    return to_figure(convergence_spec(runs))


def convergence_spec(runs: xr.Dataset | Mapping[str, xr.Dataset], units: str = "metric") -> Spec:
    if not isinstance(runs, Mapping) or isinstance(runs, xr.Dataset):
        run = single_result(runs, "best_npv_usd", "optimize")
        runs = {str(metadata(run, "algorithm", "run")): run}
    runs = named_results(runs)
    curves = [curve_of(name, run) for name, run in runs.items()]
    if len({curve.measure for curve in curves}) > 1:
        curves = [curve_of(name, run, as_npv=True) for name, run in runs.items()]
    only = next(iter(runs.values()))
    phases = phases_of(only) if len(runs) == 1 and "trial_phase" in only else ()
    return curves_spec(curves, phases, units)


def curve_of(name: str, run: xr.Dataset, *, as_npv: bool = False) -> Curve:
    """The run's curve, cut down to its corners."""
    run = single_result(run, "best_npv_usd", "optimize")
    best = run["best_npv_usd" if as_npv else objective_variable(run, "best_npv_usd")].values
    kept = np.flatnonzero(np.isfinite(best) & (np.diff(best, prepend=np.nan) != 0))
    kept = np.union1d(kept, np.flatnonzero(np.isfinite(best))[-1:])
    return Curve(name, kept + 1, best[kept], measure=NPV if as_npv else result_measure(run))


def phases_of(run: xr.Dataset) -> list[Phase]:
    phases, first = [], 1
    for name, group in groupby(run["trial_phase"].values):
        count = sum(1 for _ in group)
        phases.append(Phase(str(name), first, first + count - 1))
        first += count
    return phases


def main_phases(run: xr.Dataset) -> list[Phase]:
    """For one line of legend, gradients count as refining and a short start is left out."""
    phases = []
    for name, group in groupby(phases_of(run), lambda p: p.name.replace("gradient", "refine")):
        parts = list(group)
        phases.append(Phase(name, parts[0].first, parts[-1].last))
    return [p for p in phases if p.name != "start" or p.last > run.sizes["simulation"] / 50]


def curves_spec(
    curves: Sequence[Curve],
    phases: Sequence[Phase] = (),
    units: str = "metric",
    *,
    starts: Mapping[str, float] | None = None,
    with_key: bool = True,
) -> Spec:
    """On the axis of the last curve's objective. Curves of another one are left out.

    `starts` are the NPVs of the plans that the runs began from, in USD, by name.
    """
    measure = curves[-1].measure if curves else NPV
    shown = {n: curve for n, curve in enumerate(curves) if curve.measure == measure}
    values: list[Floats] = [np.asarray(curve.best, dtype=float) for curve in shown.values()]
    unit = objective_unit(measure, np.concatenate([[0.0], *values]), units)
    traces = [_curve_trace(curve, n, unit) | {"showlegend": with_key} for n, curve in shown.items()]
    for name in dict.fromkeys(phase.name for phase in phases):
        square = {"color": phase_colour(name), "symbol": "square", "size": 10}
        traces.append(legend_entry(style.as_text(name), marker=square))
    levels = [(name, usd) for name, usd in (starts or {}).items() if np.isfinite(usd)]
    levels = levels[-_MOST_STARTS:] if measure == NPV else []
    y_axis = best_axis(measure, unit)
    if levels:  # with room for a label under the lowest
        reach = unit.of(np.concatenate([[usd for _, usd in levels], *values]))
        lowest = float(unit.of(min(usd for _, usd in levels)))
        y_axis["autorangeoptions"] = {"include": lowest - _LABEL_SHARE * float(np.ptp(reach))}
    return chart(
        traces,
        xaxis=axis(SIMULATIONS_TITLE, autorangeoptions={"include": [0, _LEAST_SIMULATIONS]}),
        yaxis=y_axis,
        shapes=[
            *(shape for phase in phases for shape in _phase_shapes(phase)),
            *(_start_line(name, float(unit.of(usd)), n) for n, (name, usd) in enumerate(levels)),
        ],
    )


def line_style(curve: Curve, place: int) -> tuple[str | None, str]:
    """A curve's colour and dash."""
    number = place if curve.number is None else curve.number
    dash = _DASHES[number // len(style.RUN_COLOURS) % len(_DASHES)]
    return style.run_colour(number), "dot" if curve.differs_in else dash


def best_axis(measure: Measure, unit: Unit) -> Spec:
    title = unit.title(f"Best {style.as_text(measure.name, 36)}")
    if measure == NPV or len(title) <= _LONGEST_TITLE:
        return axis(title)
    tail = "<br>" if len(measure.name) > _LONGEST_TITLE else " "
    return axis(title.replace(" in the worst", f"{tail}in the worst").replace(" (", "<br>("))


def phase_colour(name: str) -> str:
    return style.PHASE_COLOURS.get(name, style.MUTED)


def _curve_trace(curve: Curve, place: int, unit: Unit) -> Spec:
    name = style.as_text(curve.name, 40)
    if curve.differs_in:
        name += f" (other {', '.join(curve.differs_in)})"
    colour, dash = line_style(curve, place)
    return {
        "type": "scatter",
        "mode": "lines" if np.size(curve.simulations) > 1 else "markers",
        "name": name,
        "x": np.asarray(curve.simulations, dtype=np.int32),
        "y": unit.of(curve.best),
        "line": {"shape": "hv", "color": colour, "width": 2.2, "dash": dash},
        "marker": {"color": colour},
        "hovertemplate": f"{name}: %{{y:,.5~r}} {unit.label}<br>after %{{x:,}}<extra></extra>",
    }


def _start_line(name: str, level: float, number: int) -> Spec:
    """Successive labels stand at different places, as two starts may have almost one NPV."""
    label = {"text": f"start: {style.as_text(name, 24)}", "font": {"color": style.MUTED}}
    label |= {"textposition": ("end", "middle", "start")[number], "yanchor": "top"}
    line = {"color": style.MUTED, "width": 1, "dash": "dash"}
    place = {"xref": "x domain", "x0": 0, "x1": 1, "y0": level, "y1": level}
    return {"type": "line", "layer": "below", "line": line, "label": label, **place}


def _phase_shapes(phase: Phase) -> list[Spec]:
    """A strip along the axis, and a tint behind the curve wherever the search is local."""
    band = {"type": "rect", "x0": phase.first - 1, "x1": phase.last, "yref": "y domain", "y0": 0}
    band |= {"fillcolor": phase_colour(phase.name), "line": {"width": 0}, "layer": "below"}
    tint = [] if phase.name in style.ROAMING_PHASES else [band | {"y1": 1, "opacity": 0.13}]
    return [band | {"y1": _PHASE_STRIP}, *tint]
