"""Rates, schedules and searches in print: Figures 5, 7 and 9 of the paper."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from workbench.model.datasets.objectives import NPV
from workbench.model.datasets.results import simulated_case
from workbench.plots import style
from workbench.plots.figure import TIME_TITLE, nested_widths, padded_range
from workbench.plots.printed.page import INK, add_legend, shortened
from workbench.plots.search.convergence import SIMULATIONS_TITLE, curve_of
from workbench.plots.search.study import Spreads
from workbench.plots.units import Units, objective_unit

# The paper's own colours, and dashes so that the lines differ in grey too.
_PAPER_COLOURS = {"pso": "#000000", "hybrid": "#d7191c", "decoupled": "#1f4fd8"}
_DASHES = ("-", (0, (4, 1.2)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)))
_LIMIT: dict[str, Any] = {"color": INK, "linestyle": (0, (4, 2)), "linewidth": 0.7}
_MOST_LISTED_WELLS = 24


def draw_schedules(
    figure: Any, results: dict[str, xr.Dataset], system: Units, width_mm: float
) -> None:
    """A row for each plan: the BHPs on the left, and the liquid rates with their limits."""
    panels = figure.subplots(len(results), 2, squeeze=False)
    listed: dict[tuple[str, str], Artist] = {}
    has_limits = False
    for (left, right), (name, result) in zip(panels, results.items(), strict=True):
        case, edges = simulated_case(result), np.append(0.0, result["time"].values)
        colours, wells = style.well_colours(case.wells), [w for w in case.wells if w.drilled]
        result = result.sel(well=[well.name for well in wells])
        bhp = system.pressure.of(result["bhp"].values.T)
        liquid = system.rate.of((result["oil_rate"] + result["water_rate"]).values.T)
        for axes, series in ((left, bhp), (right, liquid)):
            for well, values, width in zip(wells, series, nested_widths(series), strict=True):
                colour = colours[well.name]
                axes.stairs(values, edges, baseline=None, color=colour, lw=0.45 * width)
                listed.setdefault((well.kind, well.name), Line2D([], [], color=colour))
            _tidy(axes, xlim=(0, case.years))
        limits = {well.max_rate_m3_day for well in wells if well.max_rate_m3_day}
        for limit in sorted(limits):
            right.axhline(system.rate.of(limit), **_LIMIT)
        has_limits |= bool(limits)
        bounds = system.pressure.of([b for well in wells for b in well.bhp_range_bar or ()])
        highest = np.append(liquid, system.rate.of(list(limits))).max(initial=0)
        left.set_ylim(padded_range(np.append(bhp[np.isfinite(bhp)], bounds).tolist() or [0]))
        left.set_ylabel(system.pressure.title("BHP"))
        right.set(ylabel=system.rate.title("Rate"), ylim=(0, 1.08 * highest or 1))
        if len(results) > 1:
            left.set_title(shortened(name, 22), loc="left", weight="bold")
    for axes in panels[-1]:
        axes.set_xlabel(TIME_TITLE)
    figure.align_ylabels()
    entries = [(name, line) for (_, name), line in sorted(listed.items(), key=lambda e: e[0][0])]
    entries *= len(entries) <= _MOST_LISTED_WELLS
    add_legend(figure, entries + [("limit", Line2D([], [], **_LIMIT))] * has_limits, width_mm)


def draw_field_rates(
    figure: Any, results: dict[str, xr.Dataset], system: Units, width_mm: float
) -> None:
    """The oil and the produced water of each plan's whole field."""
    oil, water = figure.subplots(1, 2)
    entries: list[tuple[str, Artist]] = []
    for n, (name, result) in enumerate(results.items()):
        edges = np.append(0.0, result["time"].values)
        dash = _DASHES[n // len(style.RUN_COLOURS) % len(_DASHES)]
        look: dict[str, Any] = {"color": style.run_colour(n) or INK, "linestyle": dash}
        for axes, variable in ((oil, "oil_rate"), (water, "water_production_rate")):
            axes.stairs(system.rate.of(result[variable].sum("well")), edges, baseline=None, **look)
        entries.append((name, Line2D([], [], **look)))
    years = max(float(result["time"][-1]) for result in results.values())
    for axes, title in ((oil, "Oil"), (water, "Produced water")):
        _tidy(axes, xlabel=TIME_TITLE, ylabel=system.rate.title(title), xlim=(0, years))
        axes.set_ylim(bottom=0)
    add_legend(figure, entries, width_mm)


def draw_search(figure: Any, run: xr.Dataset, units: str) -> None:
    curve, axes = curve_of("", run), figure.subplots()
    unit = objective_unit(curve.measure, curve.best, units)
    axes.step(curve.simulations, unit.of(curve.best), where="post", color=INK)
    title = unit.title(f"Best {shortened(curve.measure.name, 24)}")
    _tidy(axes, xlabel=SIMULATIONS_TITLE, ylabel=title.replace(" (", "\n("))
    axes.set_xlim(left=0)


def draw_study(figure: Any, spreads: Spreads, columns: int, units: str, width_mm: float) -> None:
    """A panel for each problem, with each algorithm's mean best objective."""
    panels = figure.subplots(-(-len(spreads) // columns), columns, squeeze=False).ravel()
    colours = style.algorithm_colours(name for each in spreads.values() for name in each)
    looks: dict[str, dict[str, Any]] = {
        name: {"color": _PAPER_COLOURS.get(name, colour), "linestyle": _DASHES[n % len(_DASHES)]}
        for n, (name, colour) in enumerate(colours.items())
    }
    for axes, (problem, by_algorithm) in zip(panels, spreads.items(), strict=False):
        measure = next((spread.measure for spread in by_algorithm.values()), NPV)
        means = np.concatenate([[0.0], *(spread.mean for spread in by_algorithm.values())])
        unit = objective_unit(measure, means, units)
        for name, spread in by_algorithm.items():
            marker = "." if len(spread.mean) == 1 else ""
            axes.plot(spread.simulations, unit.of(spread.mean), marker=marker, **looks[name])
        what = "NPV" if measure == NPV else shortened(measure.name, 20)
        _tidy(axes, ylabel=unit.title(f"Mean best {what}").replace(" (", "\n("))
        axes.set_xlim(left=0)
        axes.set_title(shortened(problem, 22), loc="left", weight="bold")
    for axes in panels[max(0, len(spreads) - columns) : len(spreads)]:
        axes.set_xlabel("Simulations")
    for axes in panels[len(spreads) :]:
        axes.set_axis_off()
    figure.align_ylabels()
    add_legend(figure, [(name, Line2D([], [], **look)) for name, look in looks.items()], width_mm)


def _tidy(axes: Any, **properties: Any) -> None:
    """Few ticks, so that their labels stay apart in a narrow panel."""
    is_narrow = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi < 2  # inches
    axes.xaxis.set_major_locator(MaxNLocator(3 if is_narrow else 6, steps=[1, 2, 4, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.set(**properties)
