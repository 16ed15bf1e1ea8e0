"""A run step by step: the plans tried, on the map and as schedules, and the place on the curve."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.datasets.case import case_from_dataset
from workbench.model.datasets.objectives import objective_variable, result_measure
from workbench.model.datasets.results import single_result
from workbench.model.validation import Range
from workbench.plots import figure, style
from workbench.plots.figure import Spec, axis, chart, legend_entry, on_panel, to_figure
from workbench.plots.maps import parts
from workbench.plots.maps.plan_view import column_centres_m, column_values, extent_m
from workbench.plots.search.convergence import convergence_spec
from workbench.plots.search.replay_steps import Step, replay_steps
from workbench.plots.units import Unit, format_objective, objective_unit, unit_system

if TYPE_CHECKING:
    import plotly.graph_objects as go

_GREYS = ("#858d98", "#eff1f3")  # quiet, so that the wells' colours stand out
_TAIL = 0.3  # of the way back to where a particle was
_MOST_FRAMES = 150
_MOST_SCHEDULES = 200


class Marks(NamedTuple):
    """One well in each plan of a step."""

    colour: str
    is_injector: bool
    places_m: Floats  # [plan, x or y]
    is_feasible: Bools
    tails_m: Floats  # [plan, from or to, x or y]
    best_m: Floats  # one place, or none


def plot_replay(
    run: xr.Dataset, *, simulation: int | None = None, units: str = "metric"
) -> go.Figure:
    """Plot the plans that a run tried, in one step of its algorithm or as a film.

    Small marks are the wells of each particle or polled plan, hollow if the plan is infeasible.
    Rings are the best plan so far.

    Parameters
    ----------
    run : xarray.Dataset
        A result of `optimize`.
    simulation : int, optional
        Show the step that holds this simulation, counted from 1. By default the figure plays the
        whole run, in at most 150 frames.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        The map, the best objective so far, and the schedules that were tried.

    See Also
    --------
    plot_convergence : The best objective alone.
    plot_search : An algorithm on a function of two variables.

    Examples
    --------
    >>> import workbench as wb
    >>> run = wb.optimize("1A", algorithm="pso", max_simulations=20)
    >>> figure = wb.plot_replay(run, simulation=10)
    >>> "best" in figure.layout.title.text
    True
    """
    replay = Replay(run, units)
    if simulation is not None:
        Range(1, replay.steps[-1].end, whole=True).check("simulation", simulation)
        return to_figure(replay.spec(next(s for s in replay.steps if s.end >= simulation)))
    numbers = np.linspace(0, len(replay.steps) - 1, _MOST_FRAMES).round().astype(int)
    shown = [replay.steps[number] for number in np.unique(numbers)]
    spec, frames = replay.spec(shown[0]), [replay.moving_traces(step) for step in shown]
    spec["layout"]["title"] = {"text": ""}
    captions, first = [replay.caption(s) for s in shown], len(spec["data"]) - len(frames[0])
    return to_figure(figure.animated(spec, frames, captions, "", 0, first_trace=first))


class Replay:
    """Holds what every step shares, so that drawing one is quick."""

    def __init__(self, run: xr.Dataset, units: str = "metric") -> None:
        run = single_result(run, "trial_phase", "optimize")
        self.steps = replay_steps(run)
        self.case, self._system = case_from_dataset(run), unit_system(units)
        field, wells = self.case.field, self.case.wells
        self.rock = column_values(field, field.permx_md)
        self.colouring = parts.permeability_colouring(field)._replace(scale=_GREYS)
        self.columns = np.stack((run["trial_well_i"], run["trial_well_j"]), axis=-1)
        self.is_feasible = run["trial_status"].values == "feasible"
        self._curve, self._measure = convergence_spec(run, units), result_measure(run)
        self._best, self._units = run[objective_variable(run, "best_npv_usd")].values, units
        self._places_m = column_centres_m(field)[self.columns[..., 1] - 1, self.columns[..., 0] - 1]
        if "trial_well_drilled" in run:
            self._places_m[~run["trial_well_drilled"].values] = np.nan
        self._colours = list(style.well_colours(wells).values())

        # One axis holds one unit: BHPs, unless only rates are optimised.
        varied = [n for n, well in enumerate(wells) if well.control_range] or range(len(wells))
        by_rate = all(wells[n].is_rate_controlled for n in varied)
        unit = self._system.rate if by_rate else self._system.pressure
        self._scheduled = [n for n in varied if wells[n].is_rate_controlled == by_rate]
        self._schedules = unit.of(run["trial_rate_m3_day" if by_rate else "trial_bhp_bar"].values)
        shown = self._schedules[:, self._scheduled]  # NaN where a well is of its other kind
        extremes = figure.padded_range(shown[np.isfinite(shown)])
        self._control_axis = axis(unit.title("Rate" if by_rate else "BHP"), range=extremes)

    def caption(self, step: Step) -> str:
        number = f" {step.iteration}" if step.iteration else ""
        best = format_objective(self._measure, self._best[step.end - 1], self._units)
        return f"{style.as_text(step.phase.capitalize())}{number}: best {best}"

    def marks(self, step: Step) -> list[Marks]:
        here, origins = self._places_m[step.trials], self._places_m[step.origins]
        tails = np.stack(
            (here + _TAIL * (origins - here) if step.phase == "swarm" else origins, here), 1
        )
        best, is_feasible = self._places_m[_best_of(step)], self.is_feasible[step.trials]
        return [
            Marks(colour, well.is_injector, here[:, n], is_feasible, tails[:, :, n], best[:, n])
            for n, (well, colour) in enumerate(zip(self.case.wells, self._colours, strict=True))
        ]

    def curve_spec(self, step: Step) -> Spec:
        curve, *phases = self._curve["data"]
        curve = curve | {"line": {"shape": "hv", "width": 2}, "showlegend": False}
        best = objective_unit(self._measure, self._best, self._units).of(self._best[step.end - 1])
        cursor = parts.dots(np.array([[step.end, best]]), color=style.WARNING, size=11)
        layout = self._curve["layout"]
        fixed = {  # or else the cursor would move the axes
            "xaxis": layout["xaxis"] | {"range": [0, len(self._best)]},
            "yaxis": layout["yaxis"] | {"range": figure.padded_range(curve["y"])},
        }
        return {"data": [curve, *phases, cursor | {"cliponaxis": False}], "layout": layout | fixed}

    def controls_spec(self, step: Step) -> Spec:
        """The schedules that were tried, faintly, under the best so far."""
        best = self._schedules[_best_of(step)][:, self._scheduled]
        widths = figure.nested_widths(best.transpose(1, 0, 2).reshape(len(self._scheduled), -1))
        tried, chosen = [], []
        for number, n in enumerate(self._scheduled):
            distinct = np.unique(self._schedules[step.trials, n], axis=0)[:_MOST_SCHEDULES]
            faint = style.translucent(self._colours[n], 0.35)
            tried.append(parts.lines(self._stairs(distinct), color=faint, width=1))
            bold = {"color": self._colours[n], "width": widths[number] + 1}
            chosen.append(parts.lines(self._stairs(best[:, number]), **bold))
        traces = tried + chosen
        time = figure.time_axis(self.case.years)
        return chart(traces, xaxis=time, yaxis=self._control_axis, showlegend=False)

    def moving_traces(self, step: Step) -> list[Spec]:
        """As many in every step, so that a film can swap them."""
        on_map = [t for marks in self.marks(step) for t in _mark_traces(marks, self._system.length)]
        cursor, controls = self.curve_spec(step)["data"][-1:], self.controls_spec(step)["data"]
        return [*on_map, *on_panel(1, cursor), *on_panel(2, controls)]

    def spec(self, step: Step) -> Spec:
        case, length, curve = self.case, self._system.length, self.curve_spec(step)
        symbols = parts.well_symbols(case)
        key = [
            legend_entry(style.as_text(well.name, 16), marker={"color": colour, "symbol": symbol})
            for well, colour, symbol in zip(case.wells, self._colours, symbols, strict=True)
        ]
        right, shapes = {"domain": [0.6, 1]}, curve["layout"]["shapes"]
        layout: Spec = parts.map_axes(extent_m(case.field), length) | {
            "xaxis2": curve["layout"]["xaxis"] | right | {"anchor": "y2"},
            "yaxis2": curve["layout"]["yaxis"] | {"domain": [0.55, 1], "anchor": "x2"},
            "xaxis3": figure.time_axis(case.years, anchor="y3", **right),
            "yaxis3": self._control_axis | {"domain": [0, 0.38], "anchor": "x3"},
            "coloraxis": self.colouring.colour_axis(),
            "shapes": [shape | {"xref": "x2", "yref": "y2 domain"} for shape in shapes],
            "legend": {"x": 1, "xanchor": "right"},
            "title": {"text": self.caption(step)},
            "margin": {"t": 60},
            "height": parts.MAP_HEIGHT_PX + 20,
            "showlegend": True,
        }
        layout["xaxis"] |= {"domain": [0, 0.42], "constraintoward": "right"}
        layout["coloraxis"]["colorbar"] |= {"x": 0.425}
        rock = parts.column_traces(case.field, self.rock, self.colouring, length)
        rock += parts.area_traces(case, length)
        data = [*rock, *key, *on_panel(1, curve["data"][:-1]), *self.moving_traces(step)]
        return {"data": data, "layout": layout}

    def _stairs(self, schedules: Floats) -> Floats:
        heights = schedules.repeat(2, axis=1)
        years = self.case.period_edges.repeat(2)[1:-1]
        return np.stack(np.broadcast_arrays(years, heights), axis=-1)


def _best_of(step: Step) -> Ints:
    return np.array([] if step.best is None else [step.best], dtype=np.int64)


def _mark_traces(marks: Marks, length: Unit) -> list[Spec]:
    symbol, colour = "x" if marks.is_injector else "circle", marks.colour
    symbols = np.where(marks.is_feasible, symbol, f"{symbol}-open").tolist()
    ring = {"symbol": "circle-open", "size": 26, "line": {"width": 2.5}}
    traces = (
        parts.lines(length.of(marks.tails_m), color=style.translucent(colour, 0.6), width=1.2),
        parts.dots(length.of(marks.places_m), color=colour, symbol=symbols, size=7),
        parts.dots(length.of(marks.best_m), color=colour, **ring),
    )
    return [trace | {"cliponaxis": False} for trace in traces]
