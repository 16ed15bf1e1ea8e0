"""The plans of a class, ranked under one assignment's rules and shown beside that of `auto`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from workbench.comparison.best import best_case
from workbench.errors import InputError
from workbench.exports.files import export
from workbench.homework.contest import AUTO_SIMULATIONS, MOST_LAYOUTS, auto_run, layouts_against
from workbench.homework.hand_ins import find_plans, free_name
from workbench.homework.marks import Marks, mark
from workbench.homework.rules import Rules
from workbench.io.storage.atomic import as_path
from workbench.model.case import Case
from workbench.model.datasets.objectives import objective_variable
from workbench.model.validation import Range
from workbench.plots.maps.parts import permeability_colouring
from workbench.plots.maps.plan_view import column_values
from workbench.plots.tables import marks_table
from workbench.plots.units import format_money
from workbench.stop import StopSignal
from workbench.widgets.components import controls as ui
from workbench.widgets.components.map_wall import Card, MapWall, Shade
from workbench.widgets.panels.base import Panel
from workbench.widgets.panels.compare.standings import percentage, short_money
from workbench.widgets.session.assignments import assignment_of
from workbench.widgets.session.loading import busy, files_near, unless_stopped
from workbench.widgets.session.saving import free_path
from workbench.widgets.session.view_settings import ViewSetting

_QUEUE = "marking"


@dataclass(frozen=True)
class _Contest:
    case: Case  # the assignment
    marks: Marks
    auto: xr.Dataset | None = None  # until its run has ended

    @property
    def auto_name(self) -> str:
        return free_name("auto", dict.fromkeys(self.marks.table.index))

    def case_of(self, name: str) -> Case | None:
        if self.auto is not None and name == self.auto_name:
            return best_case(self.auto).replace(field=self.case.field)
        return self.marks.cases.get(name)


class MarksPanel(Panel):
    """Rank a folder of plans under an assignment's rules, and see their layouts beside `auto`'s.

    The rules are those of the open assignment, or else of the session's case.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    score_plans : The same table from Python.
    AssignmentPanel : Sets the assignment, and hands in a plan.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.MarksPanel(session)
    <MarksPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "search")

    folder = ViewSetting("marks.folder", "")
    budget = ViewSetting("marks.budget", AUTO_SIMULATIONS)

    def build(self) -> list[Any]:
        self.add_class("wb-compare-panel")
        self.contest: _Contest | None = None
        self.picked, self.is_marking = "", False
        self.bar, self.table, self.actions = self.controls(), self.controls("list"), self.controls()
        self.wall = MapWall(self.act, self.setter("picked"))
        return [self.bar, self.wall, self.table, self.actions]

    def draw(self, changed: set[str]) -> None:
        contest = self.contest
        self.bar.show(*self._bar())
        self.wall.layout.display = None if contest and contest.marks.cases else "none"
        if contest is None:
            words = f"The plans are judged under the rules of {self._assignment().name}."
            self.table.show(ui.note(words, key="rules"))
            self.actions.show()
            return
        self.table.show(self._table(contest.marks.table))
        self.actions.show(*self._actions(contest))
        self.wall.picked = self.picked
        if changed & {"contest", "look"} and (cards := list(_cards(contest))):
            field = contest.case.field
            shade = Shade(column_values(field, field.permx_md))
            self.wall.show(cards, [shade] * len(cards), permeability_colouring(field))

    def _bar(self) -> Iterator[ui.Control]:
        yield ui.text(
            "Folder of plans",
            self.folder,
            self.setter("folder"),
            placeholder="plans",
            suggestions=files_near(self.folder, Path.is_dir),
            css="wb-inline",
        )
        yield ui.number(
            "Budget of auto", self.budget, self._set_budget, whole=True, css="wb-inline"
        )
        yield ui.button("Mark", self._mark_folder, icon="play")
        yield ui.upload("Upload plans", lambda paths: self._mark(paths[0].parent))
        if self.is_marking:
            yield ui.button("Cancel", lambda: self.session.background(_QUEUE, None), css="wb-quiet")

    def _table(self, marks: pd.DataFrame) -> ui.Control:
        (columns, rows), names = marks_table(marks), list(marks.index)
        levels = {"Breaks": "warning", "Notices": "warning", "Feasible": "error"}
        cells = [
            [
                {"text": text, "level": levels[title], "help": text}
                if title in levels and text not in ("", "yes")
                else text
                for title, text in zip(columns, texts, strict=True)
            ]
            for texts in rows
        ]
        return ui.table(
            columns,
            cells,
            pick=lambda at: self.setter("picked")(names[at]),
            selected=names.index(self.picked) if self.picked in names else None,
            table_css="wb-comparison wb-marks",
        )

    def _actions(self, contest: _Contest) -> Iterator[ui.Control]:
        breaks = contest.marks.table["breaks"].get(self.picked, "")
        has_case = self.picked in (*contest.marks.cases, contest.auto_name)
        yield ui.button(
            "Put on the map",
            self._show_picked,
            help="Send the picked plan to the map",
            disabled=not has_case or self.session.search.running,
        )
        words = breaks or f"Marked under the rules of {contest.case.name}."
        yield ui.note(words, "warning" if breaks else "info", key="breaks", css="wb-wide")
        yield ui.button("Save marks", self._save_marks, icon="download", help="As a CSV file")
        yield ui.button(
            "Save layouts",
            self._save_layouts,
            icon="download",
            help="Save the layouts beside that of auto, as a page that opens offline",
            disabled=contest.auto is None,
        )

    def _set_budget(self, simulations: float | None) -> None:
        budget = AUTO_SIMULATIONS if simulations is None else simulations
        self.setter("budget")(Range(1, 1e9, whole=True).check("budget", budget))

    def _assignment(self) -> Case:
        return (assignment_of(self.session) or self.session).case

    def _mark_folder(self) -> None:
        if not (folder := as_path(self.folder.strip() or "plans")).is_dir():
            raise InputError(f"there is no folder {folder}; type another, or press Upload plans")
        self._mark(folder)

    def _mark(self, folder: Path) -> None:
        session, rules = self.session, Rules(self._assignment())
        plans, passed_over = find_plans(folder, rules.case.field.account.files)
        budget, earlier = self.budget, self.contest
        known = earlier.auto if earlier and earlier.case == rules.case else None
        known = known if known is not None and known["run_max_simulations"] == budget else None

        def work(stop: StopSignal) -> None:
            self.setter("is_marking")(True)
            try:
                with busy(session, f"Marking {len(plans):,} plans"):
                    contest = _Contest(rules.case, mark(rules, plans, stop))
                unless_stopped(stop)
                self.setter("contest")(contest)
                with busy(session, f"Running auto for {budget:,} simulations"):
                    auto = auto_run(rules.case, budget, stop) if known is None else known
                unless_stopped(stop)
                self.setter("contest")(replace(contest, auto=auto))
            finally:
                self.setter("is_marking")(False)
            words = (
                f"Marked {len(plans):,} plans. auto reaches {format_money(float(auto.npv_usd))}."
            )
            if passed_over:
                session.say(f"{words} These files are {passed_over}.", "warning")
            else:
                session.say(words, "success")

        session.background(_QUEUE, work)

    def _show_picked(self) -> None:
        if self.contest and (case := self.contest.case_of(self.picked)):
            self.session.edit(case)
            words = f"{self.picked} is on the map; Undo brings the last plan back."
            self.session.say(words, "success")

    def _save_marks(self) -> None:
        if self.contest:
            [path] = export(self.contest.marks.table, free_path(Path("marks.csv")))
            self.session.say(f"Saved {path} beside the notebook.", "success")

    def _save_layouts(self) -> None:
        session, contest = self.session, self.contest

        def work(stop: StopSignal) -> None:
            assert contest is not None and contest.auto is not None
            with busy(session, "Drawing the layouts"):
                layouts = layouts_against(contest.auto, contest.marks, stop=stop)
                [path] = export(layouts, free_path(Path("layouts.html")), units=session.units)
            session.say(f"Saved {path} beside the notebook.", "success")

        session.background("saving the layouts", work)


def _cards(contest: _Contest) -> Iterator[Card]:
    """The layout of `auto` first, and then the best plans, each measured against it."""
    auto, table = contest.auto, contest.marks.table
    goal = float(auto[objective_variable(auto)]) if auto is not None else float("nan")
    if auto is not None and (case := contest.case_of(name := contest.auto_name)):
        about = f"The best plan that auto found in {auto.sizes['simulation']:,} simulations"
        figure = short_money(float(auto["npv_usd"]))
        yield Card(name, case, "currentColor", figure, "base", ("base",), about)
    for name, case in list(contest.marks.cases.items())[:MOST_LAYOUTS]:
        each = table.loc[name]
        gain = each.get("objective", each["npv_usd"]) - goal
        states = {
            "best": each["feasible"] and each["rank"] == 1,
            "infeasible": not each["feasible"],
            "unlike": each["changes_rules"],
            "gain": gain > 0,
            "loss": gain < 0,
        }
        about = f"{name}: {format_money(each['npv_usd'])}\n{each['breaks']}".strip()
        active = tuple(state for state, is_on in states.items() if is_on)
        figure, change = short_money(each["npv_usd"]), percentage(gain, goal)
        yield Card(name, case, "transparent", figure, change, active, about)
