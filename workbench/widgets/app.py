"""The whole workbench: the run bar, and a tab for each panel."""

from functools import partial
from typing import Any, NamedTuple

import xarray as xr

from workbench.model.case import Case
from workbench.widgets.components import controls as ui
from workbench.widgets.components.page import Window
from workbench.widgets.panels.algorithm import AlgorithmPanel
from workbench.widgets.panels.base import Panel, column, row
from workbench.widgets.panels.case import CasePanel
from workbench.widgets.panels.charts import ChartsPanel
from workbench.widgets.panels.compare import ComparePanel
from workbench.widgets.panels.field.panel import FieldPanel
from workbench.widgets.panels.files import FilesPanel
from workbench.widgets.panels.insight.panel import InsightPanel
from workbench.widgets.panels.map import MapPanel
from workbench.widgets.panels.replay import ReplayPanel
from workbench.widgets.panels.run.panel import RunPanel
from workbench.widgets.panels.study.panel import StudyPanel
from workbench.widgets.panels.wells.panel import WellsPanel
from workbench.widgets.session.state import CaseSource, Session


class Tab(NamedTuple):
    title: str
    panel: type[Panel]
    beside_map: bool = False  # or else the panel has the app's whole width


TABS = (
    Tab("Plan", ChartsPanel, beside_map=True),
    Tab("Wells", WellsPanel, beside_map=True),
    Tab("Case", CasePanel, beside_map=True),
    Tab("Algorithm", AlgorithmPanel, beside_map=True),
    Tab("Field", FieldPanel),
    Tab("Compare", ComparePanel),
    Tab("Insight", InsightPanel),
    Tab("Replay", ReplayPanel),
    Tab("Study", StudyPanel),
    Tab("Files", FilesPanel, beside_map=True),
)


class Workbench(Panel):
    """The whole app: the run bar, the map, and a tab for each panel.

    It appears when it is the last line of a notebook's cell.

    Parameters
    ----------
    case : Case, Session, str or path, default "1B"
        A case, a built-in problem's name, a case file, or a session to share with other panels.
    units : {"metric", "field"}, optional
        The units on show. By default they are metric, or those of the session.
    full_page : bool, default False
        Whether it opens over the notebook and hides the code, as for a lecture.

    Attributes
    ----------
    session : Session
        The state that its panels share, with the runs and the kept layouts.

    Raises
    ------
    InputError
        If the case cannot be loaded, or the units are unknown.

    See Also
    --------
    Session : Edit the case and read the runs from code.
    RunPanel, MapPanel, WellsPanel : Some of its panels, which also work alone.

    Examples
    --------
    >>> import workbench as wb
    >>> app = wb.Workbench("1A")
    >>> app.session.edit(lambda case: case.move_well("P1", (20, 30)))
    >>> int(app.result["well_i"].sel(well="P1"))
    20
    >>> app.close()
    """

    topics = ("case", "search")

    def __init__(
        self,
        case: CaseSource | Session = "1B",
        *,
        units: str | None = None,
        full_page: bool = False,
    ) -> None:
        session = case if isinstance(case, Session) else Session(case, units=units or "metric")
        session.set_look(units=units)
        super().__init__(session)
        self.add_class("wb-app")
        self._window.full_page = bool(full_page)

    @property
    def case(self) -> Case:
        """The case as it has been edited.

        Returns
        -------
        Case
            After a run, the run's best plan.
        """
        return self.session.case

    @property
    def result(self) -> xr.Dataset:
        """The simulation of `case`. It waits for work in the background, such as a run.

        Returns
        -------
        xarray.Dataset
            As from `simulate`, or from `optimize` if a run found the plan.

        Raises
        ------
        InputError
            If the case could not be simulated.
        """
        self.session.wait()
        return self.session.fresh_result()

    def close(self) -> None:
        """Stop any run, close the session and take the app down.

        Examples
        --------
        >>> import workbench as wb
        >>> app = wb.Workbench("1A")
        >>> app.close()
        >>> app.session.closed
        True
        """
        if hasattr(self, "session") and not self.session.closed:
            self.session.close()
        super().close()

    def build(self) -> list[Any]:
        self.tab = TABS[0]
        self._panels: dict[Tab, Panel] = {}
        self._window = Window()
        self._window.observe(lambda _: self.redraw(), "full_page")
        self._navigation = self.controls().add_class("wb-navigation")
        run = RunPanel(self.session)
        self._map = MapPanel(self.session).add_class("wb-map-side")
        self._side = column(css="wb-tab-side")
        return [self._window, self._navigation, run, row(self._map, self._side, css="wb-body")]

    def draw(self, changed: set[str]) -> None:
        session = self.session
        titles = {tab: tab.title for tab in TABS}
        is_full = self._window.full_page
        quiet: dict[str, Any] = {"css": "wb-quiet wb-icon-only"}
        self._navigation.show(
            ui.choice("Panel", self.tab, titles, self.setter("tab"), kind="tabs"),
            ui.spacer(),
            *(
                ui.button(
                    label,
                    act,
                    icon=label.lower(),
                    help=label,
                    disabled=not can,
                    repeats=True,
                    **quiet,
                )
                for label, act, can in (
                    ("Undo", session.undo, session.can_undo),
                    ("Redo", session.redo, session.can_redo),
                )
            ),
            ui.choice(
                "Units",
                session.units,
                {"metric": "m, bar", "field": "ft, psi"},
                lambda units: session.set_look(units=units),
                kind="segments",
                css="wb-unlabelled",
                help="Metric or field units",
            ),
            ui.button(
                "Full page",
                partial(setattr, self._window, "full_page", not is_full),
                icon="shrink" if is_full else "expand",
                help="Back to the notebook" if is_full else "Fill the page and hide the code",
                **quiet,
            ),
        )
        if "tab" in changed or not self._panels:
            self._show_tab()

    def _show_tab(self) -> None:
        """A panel is made when its tab is first opened, and rests while it is hidden."""
        if self.tab not in self._panels:
            self._panels[self.tab] = self.tab.panel(self.session)
        self._map.layout.display = None if self.tab.beside_map else "none"
        for tab, panel in self._panels.items():
            panel.set_visible(tab == self.tab)
        self._side.children = list(self._panels.values())  # last, so that two never show at once
