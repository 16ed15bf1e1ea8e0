"""The whole workbench: four steps around the map, with the NPV, Optimize and Keep above it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import xarray as xr

from workbench.model.case import Case
from workbench.plots.assumptions import assumptions, main_assumptions
from workbench.widgets.components import controls as ui
from workbench.widgets.components.page import Window
from workbench.widgets.panels.base import Panel, column, lift, region
from workbench.widgets.panels.compare import ComparePanel
from workbench.widgets.panels.map import MapPanel
from workbench.widgets.panels.run.panel import RunPanel
from workbench.widgets.session.assignments import assignment_of
from workbench.widgets.session.keeping import keep_present_plan
from workbench.widgets.session.state import CaseSource, Session
from workbench.widgets.session.view_settings import ViewSetting
from workbench.widgets.steps import (
    ASSIGNMENT_TAB,
    CASE_TAB,
    FILES_TAB,
    FIRST_TAB,
    STEPS,
    Tab,
    tab_named,
    tabs_of,
)


class Workbench(Panel):
    """The whole app: set up, optimise, understand and compare, around the map.

    It appears when it is the last line of a notebook's cell.

    Parameters
    ----------
    case : Case, Session, str or path, default "1B"
        A case, a built-in problem's name, a case file, a `.workbench` file, or a session to share
        with other panels.
    units : {"metric", "field"}, optional
        The units on show. By default they are metric, or those of the session.
    full_page : bool, default False
        Whether it opens in lecture mode: over the notebook, with text that grows with the screen.
    workspace : bool, default True
        Whether, in a notebook, the work is saved as it changes and comes back when the cell is run
        again. A session that is given has its own setting.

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

    topics = ("case", "search", "kept", "removals")

    tab_title = ViewSetting("app.tab", FIRST_TAB.title)
    is_lecture = ViewSetting("app.lecture", False)
    large_text = ViewSetting("app.large_text", True)  # in a lecture only, like the next
    map_alone = ViewSetting("app.map_alone", False)

    def __init__(
        self,
        case: CaseSource | Session = "1B",
        *,
        units: str | None = None,
        full_page: bool = False,
        workspace: bool = True,
    ) -> None:
        options: dict[str, Any] = {"units": units or "metric", "workspace": workspace}
        session = case if isinstance(case, Session) else Session(case, **options)
        session.set_look(units=units)
        super().__init__(session)
        self.add_class("wb-app")
        if full_page:
            self.setter("is_lecture")(True)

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
        if assignment_of(self.session) and "app.tab" not in self.session.view_settings:
            self.tab_title = ASSIGNMENT_TAB.title
        self._last_tabs: dict[str, Tab] = {}  # by step
        self._panels: dict[Tab, Panel] = {}
        self._window = Window()
        self._window.observe(lambda change: self.setter("is_lecture")(change.new), "full_page")
        self._steps = self.controls().add_class("wb-steps")
        self._tabs = self.controls().add_class("wb-navigation")
        self._keep = self.controls().add_class("wb-keep")
        self._assumptions = self.controls().add_class("wb-assumptions")
        self._tools = self.controls().add_class("wb-tools")
        self._map = MapPanel(self.session).add_class("wb-map-side")
        self._page = column(css="wb-tab-side")
        run = RunPanel(self.session)
        problem, self._run_options, actions, score, basis = (
            lift(run, part)
            for part in (run.problem, run.choices, run.actions, run.score, run.basis)
        )
        self._side = column(self._run_options, self._page, css="wb-side")
        return [
            self._window,
            region("wb-header", problem, self._steps, actions, self._keep, score),
            region("wb-subheader", self._tabs, run),
            region("wb-body", self._side, self._map),
            region("wb-footer", region("wb-terms", self._assumptions, basis), self._tools),
        ]

    def draw(self, changed: set[str]) -> None:
        session, tab = self.session, tab_named(self.tab_title) or FIRST_TAB
        self._steps.show(
            ui.choice(
                "Steps",
                tab.step,
                {step: step for step in STEPS},
                lambda step: self._open(self._last_tabs.get(step, tabs_of(step)[0])),
                kind="tabs",
                helps=list(STEPS.values()),
                counts=[len(session.kept) if step == "Compare" else 0 for step in STEPS],
            )
        )
        titles = {each: each.title for each in tabs_of(tab.step)}
        self._tabs.show(ui.choice("Panel", tab, titles, self._open, kind="tabs"))
        about = "Keep the plan on the map, to set it beside others"
        self._keep.show(
            ui.button("Keep", partial(keep_present_plan, session), icon="keep", help=about)
        )
        if changed & {"case", "look"}:
            phrases = main_assumptions(session.case, session.units)
            everything = assumptions(session.case, session.units).items()
            self._assumptions.show(
                ui.button(
                    " · ".join(each.replace(" ", "\N{NO-BREAK SPACE}") for each in phrases),
                    partial(self._open, CASE_TAB),
                    key="assumptions",
                    help="\n".join(f"{label}: {words}" for label, words in everything),
                )
            )
        self._tools.show(*self._tool_controls(tab))
        self._window.full_page, self._window.large_text = self.is_lecture, self.large_text
        if changed & {"tab_title", "is_lecture", "map_alone", "look"}:
            self._show_tab(tab)

    def _tool_controls(self, tab: Tab) -> Iterator[ui.Control]:
        session, is_lecture = self.session, self.is_lecture
        for label, act, can in (
            ("Undo", session.removals.undo, session.removals.can_undo),
            ("Redo", session.redo, session.can_redo),
        ):
            view = {"icon": label.lower(), "help": label, "css": "wb-quiet wb-icon-only"}
            yield ui.button(label, act, disabled=not can, repeats=True, **view)
        yield ui.choice(
            "Units",
            session.units,
            {"metric": "m, bar", "field": "ft, psi"},
            lambda units: session.set_look(units=units),
            kind="segments",
            css="wb-unlabelled",
            help="Metric or field units",
        )
        yield ui.button(
            "Files",
            partial(self._open, FILES_TAB),
            icon="folder",
            help="Save, export and open",
            css="wb-quiet" + " wb-icon-only" * is_lecture + " wb-pressed" * (tab == FILES_TAB),
        )
        for label, key, icon, about in (
            ("Large text", "large_text", "text", "Scale text, markers and lines with the screen"),
            ("Map alone", "map_alone", "map", "Give the map the room of the panel beside it"),
        ) * is_lecture:
            is_on = getattr(self, key)
            css = "wb-quiet wb-icon-only" + " wb-pressed" * is_on
            yield ui.button(
                label, partial(self.setter(key), not is_on), icon=icon, help=about, css=css
            )
        yield ui.button(
            "End lecture" if is_lecture else "Lecture",
            partial(self.setter("is_lecture"), not is_lecture),
            key="lecture",
            icon="shrink" if is_lecture else "expand",
            help="Back to the notebook" if is_lecture else "Fill the page, with large text",
            css="wb-quiet" + " wb-icon-only" * is_lecture,
        )

    def _open(self, tab: Tab) -> None:
        self.map_alone = False
        self.setter("tab_title")(tab.title)

    def _show_tab(self, tab: Tab) -> None:
        """A panel is made when its tab is first opened, and rests while it is hidden."""
        self._last_tabs[tab.step] = tab
        if tab not in self._panels:
            self._panels[tab] = tab.panel(self.session)
            if isinstance(panel := self._panels[tab], ComparePanel):
                lift(panel, panel.keeper).close()  # the app has its own Keep
        is_map_alone = self.map_alone and self.is_lecture
        for widget, is_shown in (
            (self._map, tab.beside_map or is_map_alone),
            (self._side, not is_map_alone),
            (self._run_options, tab.has_run_options),
        ):
            widget.layout.display = None if is_shown else "none"
        for each, panel in self._panels.items():
            panel.set_visible(each == tab and not is_map_alone)
        self._page.children = list(self._panels.values())  # last, so that two never show at once
