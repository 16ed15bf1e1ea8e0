"""The convergence of every run so far, over the present plan's BHPs and rates."""

from typing import Any

from workbench.plots.convergence import Curve, convergence_spec, curve_of, curves_spec
from workbench.plots.figure import Spec
from workbench.plots.schedules import schedules_spec
from workbench.widgets.components.chart import Chart
from workbench.widgets.panel import Panel

_INVITATION = "Press Optimize to watch the best NPV rise.\nEach run adds its curve here."


class ChartsPanel(Panel):
    """The live convergence curve, and Figure 7 of the study for the plan on the map."""

    topics = ("case", "result", "search", "progress", "runs")

    def build(self) -> list[Any]:
        self.convergence = Chart(200, _INVITATION)
        self.schedules = Chart(222, "The wells' pressures and rates appear once simulated.")
        self._finished: list[Curve] = []
        self._plotted: object = None
        return [self.convergence, self.schedules]

    def draw(self, changed: set[str]) -> None:
        session, search = self.session, self.session.search
        if "runs" in changed:
            self._finished = [curve_of(name, run) for name, run in session.runs.items()]
        if changed & {"look", "search", "progress", "runs"}:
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
        search, runs = self.session.search, self.session.runs
        if not search.running:
            return convergence_spec(runs) if runs else None
        progress = search.progress
        corners = list(progress.improvements) if progress else []
        if progress and corners:
            corners.append((progress.simulations, progress.best_npv_usd))
        live = Curve(search.label, [n for n, _ in corners], [npv for _, npv in corners])
        return curves_spec([*(each for each in self._finished if each.name != live.name), live])
