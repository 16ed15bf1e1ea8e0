"""The best NPV against the simulations spent: single runs, and Figure 5 of the study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from workbench.model.arrays import Floats
from workbench.model.results import named_results, single_result
from workbench.plots import style
from workbench.plots.figure import Spec, axis, chart, legend_entry, to_figure
from workbench.plots.units import Unit, money_unit

if TYPE_CHECKING:
    import plotly.graph_objects as go

SIMULATIONS_TITLE = "Number of simulations"
_LEAST_SIMULATIONS = 10  # a shorter axis would have ticks between whole numbers
_PHASE_STRIP = 0.035  # of the chart's height


class Curve(NamedTuple):
    """The best NPV after each of these simulations, which need not be all of them."""

    name: str
    simulations: ArrayLike
    best_npv_usd: ArrayLike
    differs_in: Sequence[str] = ()  # what keeps its NPV from being compared with the others'


class Phase(NamedTuple):
    name: str
    first: int  # simulations, counted from 1
    last: int


def plot_convergence(runs: xr.Dataset | Mapping[str, xr.Dataset]) -> go.Figure:
    """The best NPV so far of one run, with its phases marked, or of a dictionary of named runs."""
    return to_figure(convergence_spec(runs))


def convergence_spec(runs: xr.Dataset | Mapping[str, xr.Dataset]) -> Spec:
    if not isinstance(runs, Mapping) or isinstance(runs, xr.Dataset):
        runs = {
            str(single_result(runs, "best_npv_usd", "optimize").attrs.get("algorithm", "run")): runs
        }
    runs = named_results(runs)
    curves = [curve_of(name, run) for name, run in runs.items()]
    only = next(iter(runs.values()))
    return curves_spec(curves, phases_of(only) if len(runs) == 1 and "trial_phase" in only else ())


def curve_of(name: str, run: xr.Dataset) -> Curve:
    """The run's curve, cut down to its corners."""
    best = single_result(run, "best_npv_usd", "optimize")["best_npv_usd"].values
    kept = np.flatnonzero(np.isfinite(best) & (np.diff(best, prepend=np.nan) != 0))
    kept = np.union1d(kept, np.flatnonzero(np.isfinite(best))[-1:])
    return Curve(name, kept + 1, best[kept])


def phases_of(run: xr.Dataset) -> list[Phase]:
    phases, first = [], 1
    for name, group in groupby(run["trial_phase"].values):
        count = sum(1 for _ in group)
        phases.append(Phase(str(name), first, first + count - 1))
        first += count
    return phases


def curves_spec(curves: Sequence[Curve], phases: Sequence[Phase] = ()) -> Spec:
    values: list[Floats] = [np.asarray(curve.best_npv_usd, dtype=float) for curve in curves]
    money = money_unit(np.concatenate([[0.0], *values]))
    traces = [_curve_trace(curve, style.run_colour(n), money) for n, curve in enumerate(curves)]
    for name in dict.fromkeys(phase.name for phase in phases):
        square = {"color": phase_colour(name), "symbol": "square", "size": 10}
        traces.append(legend_entry(style.as_text(name), marker=square))
    return chart(
        traces,
        xaxis=axis(SIMULATIONS_TITLE, autorangeoptions={"include": [0, _LEAST_SIMULATIONS]}),
        yaxis=axis(money.title("Best NPV")),
        shapes=[shape for phase in phases for shape in _phase_shapes(phase)],
    )


def phase_colour(name: str) -> str:
    return style.PHASE_COLOURS.get(name, style.MUTED)


def _curve_trace(curve: Curve, colour: str | None, money: Unit) -> Spec:
    name = style.as_text(curve.name, 40)
    if curve.differs_in:
        name += f" (other {', '.join(curve.differs_in)})"
    dash = "dot" if curve.differs_in else "solid"
    return {
        "type": "scatter",
        "mode": "lines" if np.size(curve.simulations) > 1 else "markers",
        "name": name,
        "x": np.asarray(curve.simulations, dtype=np.int32),
        "y": money.of(curve.best_npv_usd),
        "line": {"shape": "hv", "color": colour, "width": 2.2, "dash": dash},
        "marker": {"color": colour},
        "hovertemplate": f"{name}: %{{y:,.5~r}} {money.label}<br>after %{{x:,}}<extra></extra>",
    }


def _phase_shapes(phase: Phase) -> list[Spec]:
    """A strip along the axis, and a tint behind the curve wherever it is not the swarm's turn."""
    band = {"type": "rect", "x0": phase.first - 1, "x1": phase.last, "yref": "y domain", "y0": 0}
    band |= {"fillcolor": phase_colour(phase.name), "line": {"width": 0}, "layer": "below"}
    tint = [] if phase.name == "swarm" else [band | {"y1": 1, "opacity": 0.13}]
    return [band | {"y1": _PHASE_STRIP}, *tint]
