"""The convergence of every run so far, over the present plan's BHPs and rates."""

from typing import Any

from workbench.plots.charts.schedules import schedules_spec
from workbench.widgets.components.chart import Chart
from workbench.widgets.panels.base import Panel
from workbench.widgets.panels.run.convergence import ConvergenceView
from workbench.widgets.session.simulating import simulator_remark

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
        self.runs = ConvergenceView(self.session, self.act, self.convergence, compact=True)
        self._plotted: object = None
        return [self.convergence, self.runs.table, self.schedules]

    def draw(self, changed: set[str]) -> None:
        session, search = self.session, self.session.search
        if changed != {"result"}:
            self.runs.draw(changed)
        preview = search.preview if search.running else None
        case, result = session.simulated if preview is None else (None, preview)
        with self.schedules.hold_sync():
            self.schedules.stale = preview is None and (
                session._shows_earlier_case or search.running
            )
            self.schedules.remark = simulator_remark(result)
            if result is not self._plotted or "look" in changed:
                self._plotted = result
                figure = (
                    None
                    if result is None
                    else schedules_spec(result, units=session.units, case=case)
                )
                self.schedules.show(figure, session.theme)
