"""The convergence of every run so far, over the present plan's BHPs and rates."""

from itertools import groupby
from typing import Any

import xarray as xr

from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset
from workbench.model.datasets.objectives import case_measure
from workbench.model.datasets.results import differing_terms
from workbench.plots.charts.schedules import schedules_spec
from workbench.plots.figure import Spec
from workbench.plots.search.convergence import Curve, Phase, curve_of, curves_spec, phases_of
from workbench.widgets.components.chart import Chart
from workbench.widgets.panels.base import Panel

_INVITATION = "Press Optimize to watch the best plan improve.\nEach run adds its curve here."


class ChartsPanel(Panel):
    """The convergence of every run, and the present plan's BHPs and rates.

    Both charts follow a run while it goes on.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    plot_convergence, plot_schedules : The same charts as figures.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.ChartsPanel(session)
    <ChartsPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "result", "search", "progress", "runs")

    def build(self) -> list[Any]:
        self.convergence = Chart(200, _INVITATION)
        self.schedules = Chart(222, "The wells' pressures and rates appear once simulated.")
        self._runs: list[tuple[Curve, Case]] = []
        self._phases: list[Phase] = []  # shown while there is one run
        self._finished: list[Curve] = []
        self._plotted: object = None
        return [self.convergence, self.schedules]

    def draw(self, changed: set[str]) -> None:
        session, search = self.session, self.session.search
        if "runs" in changed:
            runs = session.runs
            self._runs = [(curve_of(n, run), case_from_dataset(run)) for n, run in runs.items()]
            phased = [run for run in runs.values() if "trial_phase" in run]
            self._phases = _main_phases(phased[0]) if len(runs) == len(phased) == 1 else []
        if changed & {"runs", "case"}:
            self._finished = [
                curve._replace(differs_in=differing_terms(case, session.case))
                for curve, case in self._runs
            ]
        if changed != {"result"}:
            self.convergence.show(self._convergence(), session.theme)
        preview = search.preview if search.running else None
        result = session.result if preview is None else preview
        with self.schedules.hold_sync():
            self.schedules.stale = preview is None and (session.stale or search.running)
            if result is not self._plotted or "look" in changed:
                self._plotted = result
                figure = None if result is None else schedules_spec(result, units=session.units)
                self.schedules.show(figure, session.theme)

    def _convergence(self) -> Spec | None:
        search, units = self.session.search, self.session.units
        if not search.running:
            return curves_spec(self._finished, self._phases, units) if self._finished else None
        progress = search.progress
        corners = list(progress.improvements) if progress else []
        if progress and corners:
            corners.append((progress.simulations, progress.best_objective))
        counts, best = [n for n, _ in corners], [value for _, value in corners]
        live = Curve(search.label, counts, best, measure=case_measure(self.session.case))
        others = [each for each in self._finished if each.name != live.name]
        return curves_spec([*others, live], units=units)


def _main_phases(run: xr.Dataset) -> list[Phase]:
    """For one line of legend, gradients count as refining and a short start is left out."""
    phases = []
    for name, group in groupby(phases_of(run), lambda p: p.name.replace("gradient", "refine")):
        parts = list(group)
        phases.append(Phase(name, parts[0].first, parts[-1].last))
    return [p for p in phases if p.name != "start" or p.last > run.sizes["simulation"] / 50]
