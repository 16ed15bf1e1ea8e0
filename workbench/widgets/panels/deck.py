"""Open a deck, read what was left out of it, and plan from a later date."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from workbench.errors import InputError
from workbench.io.storage.atomic import as_path
from workbench.model.case import Case
from workbench.model.schedule.control_ranges import open_control_ranges
from workbench.plots.charts.history import has_history, history_spec
from workbench.plots.figure import Spec, panel_grid
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.edits.case import set_horizon
from workbench.widgets.edits.dates import date_at, first_date
from workbench.widgets.forms.form import counted
from workbench.widgets.forms.planning import start_date_input
from workbench.widgets.panels.base import Panel, column
from workbench.widgets.panels.map.scene import MapSettings
from workbench.widgets.session import saving
from workbench.widgets.session.assignments import are_rules_locked
from workbench.widgets.session.decks import deck_among, open_deck
from workbench.widgets.session.feasibility import simulator_notices
from workbench.widgets.session.loading import files_near
from workbench.widgets.session.simulating import flow_remark, simulator_remark

_INVITATION = (
    "An Eclipse or OPM Flow deck gives the whole case: its grid, fluids, contacts, wells and "
    "schedule. Upload it with the files that it includes, or type its path."
)


class DeckPanel(Panel):
    """Opens a deck as a whole case, with what was left out of it in view."""

    topics = ("case", "result", "search")

    def build(self) -> list[Any]:
        self.path = ""
        self.opener, self.plan = self.controls(), self.controls().add_class("wb-section")
        self.account = self.controls("list")
        self.well = ""  # whose rates are on show, or none for the field's
        self.wells, self.rates = self.controls().add_class("wb-section"), Chart(420)
        self._history = column(self.wells, self.rates.add_class("wb-history"))
        return [self.opener, self.plan, self.account, self._history]

    def draw(self, changed: set[str]) -> None:
        session, case = self.session, self.session.case
        self.opener.show(
            ui.text(
                "Deck file",
                self.path,
                self.setter("path"),
                placeholder="MODEL.DATA",
                suggestions=files_near(self.path, lambda path: path.suffix.lower() == ".data"),
                css="wb-wide",
            ),
            ui.button("Open deck", self._open_path),
            ui.upload("Upload deck", self._open_upload, help="Choose its includes with it"),
            None if case.deck else ui.note(_INVITATION, css="wb-line"),
            disabled=session.search.running,
        )
        self.plan.show(*self._plan(case), disabled=are_rules_locked(session))
        self.account.show(*self._account(case))
        self._draw_history(changed)

    def _draw_history(self, changed: set[str]) -> None:
        session, (case, result) = self.session, self.session.simulated
        self.rates.stale = session._shows_earlier_case or session.search.running
        self.rates.remark = simulator_remark(result)
        if not changed & {"result", "look", "well"}:
            return
        is_shown = case is not None and result is not None and has_history(case)
        self._history.layout.display = None if is_shown else "none"
        if case is None or result is None or not is_shown:
            return
        wells = (*(case.history.wells if case.history else ()), *case.wells)
        names = {"": "The field"} | {well.name: well.name for well in wells}
        well = self.well if self.well in names else ""
        self.wells.show(
            ui.heading("Observed and simulated rates", css="wb-wide"),
            ui.choice("Rates of", well, names, self.setter("well"), css="wb-unlabelled"),
        )
        figure = history_spec(result, well or None, units=session.units, case=case)
        self.rates.show(_stacked(figure), session.theme)

    def _plan(self, case: Case) -> Iterator[ui.Control]:
        if case.deck is None:
            return
        edit, wells = self.session.edit, counted(len(case.wells), "well")
        yield ui.heading(case.deck.name, key="deck", aside=wells, css="wb-line")
        yield start_date_input(case, self._replan, "Plan from")
        yield ui.number(
            "Plan for",
            case.years,
            lambda n: edit(partial(set_horizon, years=n)),
            unit="years",
            css="wb-wide",
        )
        yield ui.note(_timing(case), key="timing", css="wb-line")
        about = "Let an optimiser throttle each well, within the limits that it has"
        yield ui.button("Free every schedule", partial(edit, open_control_ranges), help=about)
        about = "Write the plan as a SCHEDULE include for this deck"
        yield ui.button("Export schedule", self._export, icon="download", help=about)

    def _account(self, case: Case) -> Iterator[ui.Control]:
        if case.deck is None:
            return
        if remark := flow_remark(case):
            yield ui.note(remark, "warning", key="needs flow")
        if notices := simulator_notices(self.session):
            yield ui.note(notices, "warning", key="notices")
        yield ui.note("A deck has no prices, so those under Case apply.")
        account = case.field.account
        if not account.left_out:
            yield ui.note("Nothing that affects the flow was left out.", "success")
        parts = {"Left out": account.left_out, "Assumed": account.assumed, "Read": account.read}
        for title, lines in parts.items():
            notes = [ui.note(line, "warning" if title == "Left out" else "info") for line in lines]
            if notes:
                aside = counted(len(notes), "line")
                yield from self._section(title, notes, in_use=title != "Read", aside=aside)

    def _replan(self, change: Callable[[Case], Case]) -> None:
        """The map turns to the oil that is left on that date."""
        session = self.session
        session.edit(change)
        if session.case.history is not None:
            MapSettings.of(session).store(session, quantity="remaining_oil", year=0.0)

    def _export(self) -> None:
        name = f"{saving.usual_stem(self.session)}.SCH"
        saving.save(self.session, saving.free_path(Path(name)))

    def _open_path(self) -> None:
        if not (typed := self.path.strip().strip('"')):
            raise InputError("type the path of a deck, or press Upload deck")
        open_deck(self.session, as_path(typed))

    def _open_upload(self, paths: list[Path]) -> None:
        open_deck(self.session, deck_among(paths), paths)


def _stacked(figure: Spec) -> Spec:
    """Its panels one above the other, as the place beside the map is narrow."""
    layout = figure["layout"]
    untitled = {key: each | {"title": None} for key, each in layout.items() if "xaxis" in key}
    above = {"grid": panel_grid(len(untitled), 1, ygap=0.25), "legend": {"y": 1.04}}
    return figure | {"layout": layout | untitled | above}


def _timing(case: Case) -> str:
    if case.start_date is None:
        return ""
    end = date_at(case, case.years)
    if case.history is None:
        return f"The plan runs to {end}. With a later date, the time before it is history."
    return f"The history from {first_date(case)} earns nothing. The plan runs to {end}."
