"""Race several algorithms from one start, on one chart."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from workbench.optimizers.registry import ALGORITHMS
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.panels.base import Panel
from workbench.widgets.panels.run.convergence import ConvergenceView
from workbench.widgets.panels.run.start import start_in_words
from workbench.widgets.session.view_settings import ViewSetting

_INVITATION = (
    "Tick some algorithms and press Start race.\n"
    "They run side by side, with one start, seed and budget."
)


class RacePanel(Panel):
    """Race several algorithms from one start, and manage the runs so far.

    The algorithms run side by side on one chart, with the session's start, seed, budget and
    settings. In the table under it, a run can be renamed, hidden, removed or put on the map.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    RunPanel : Sets the start, seed and budget, and stops a race.
    StudyPanel : Repeats such a race over seeds, and tests the outcome.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.RacePanel(session)
    <RacePanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "result", "search", "progress", "runs")
    algorithms = ViewSetting("race.algorithms", ["auto", "pso", "hybrid"])

    def build(self) -> list[Any]:
        self.entrants = self.controls().add_class("wb-algorithms")
        self.bar = self.controls().add_class("wb-race-bar")
        self.runs = ConvergenceView(self.session, self.act, Chart(220, _INVITATION), compact=False)
        return [self.entrants, self.bar, self.runs.chart, self.runs.table]

    def draw(self, changed: set[str]) -> None:
        if changed != {"progress"}:
            toggles = algorithm_toggles(self.algorithms, self.setter("algorithms"))
            self.entrants.show(*toggles, disabled=self.session.search.running)
            self.bar.show(*self._bar())
        if changed - {"result", "algorithms"}:
            self.runs.draw(changed)

    def _bar(self) -> Iterator[ui.Control]:
        session, search = self.session, self.session.search
        chosen = [name for name in ALGORITHMS if name in self.algorithms]
        yield ui.button(
            "Start race",
            partial(search.race, chosen),
            icon="play",
            help="One race can be lucky. A study repeats it over seeds.",
            disabled=search.running or len(chosen) < 2,
        )
        words = f"All from {start_in_words(session)}" if len(chosen) > 1 else "Tick two or more."
        yield ui.note(words, key="terms", css="wb-wide")
        if session.runs:
            quiet = "wb-quiet wb-icon-only"
            about = "Remove every run"
            yield ui.button("Clear runs", session.clear_runs, icon="remove", css=quiet, help=about)


def algorithm_toggles(chosen: list[str], change: ui.Action) -> Iterator[ui.Control]:
    """`change` gets the names that are then ticked."""

    def choose(name: str, is_chosen: bool) -> None:
        change([each for each in chosen if each != name] + [name] * is_chosen)

    for name, algorithm in ALGORITHMS.items():
        about = f"{algorithm.title}. {algorithm.description}"
        yield ui.toggle(name, name in chosen, partial(choose, name), help=about)
