"""An assignment: the lecturer saves it, and a student opens it and hands in a plan."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from workbench.errors import InputError
from workbench.homework.assignment_file import Assignment, assignment_in, save_assignment
from workbench.homework.plan_file import PLAN_FILE, judge_source, plan_text
from workbench.homework.rules import Rules
from workbench.io.storage.atomic import as_path
from workbench.io.storage.case_file import read_case
from workbench.model.constraints import check_room
from workbench.model.datasets.metadata import metadata
from workbench.stop import StopSignal
from workbench.widgets.components import controls as ui
from workbench.widgets.components.download import Download
from workbench.widgets.panels.base import Panel
from workbench.widgets.session.assignments import assignment_of, take_case
from workbench.widgets.session.loading import files_near, load, unless_stopped
from workbench.widgets.session.saving import free_path
from workbench.widgets.session.view_settings import ViewSetting

_ABOUT = (
    "Students may change what an optimiser may: the wells that are not pinned, and the free "
    "schedules. All else is locked."
)


class AssignmentPanel(Panel):
    """Save the case as an assignment; or open one with its rules locked, and hand in a plan.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    save_assignment, save_plan : The same from Python.
    MarksPanel : Ranks what was handed in.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.AssignmentPanel(session)
    <AssignmentPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "search")

    student = ViewSetting("assignment.student", "")
    instructions = ViewSetting("assignment.instructions", "")

    def build(self) -> list[Any]:
        self.path = ""
        self.main, self.opener = self.controls(), self.controls().add_class("wb-section")
        self.download = Download()
        return [self.main, self.opener, self.download]

    def draw(self, changed: set[str]) -> None:
        assignment, is_busy = assignment_of(self.session), self.session.search.running
        self.main.show(*(self._working_on(assignment) if assignment else self._setting()))
        aside = "an assignment" + ", or a plan that you handed in" * bool(assignment)
        self.opener.show(
            ui.heading("Open", aside=aside, css="wb-line"),
            ui.text(
                "Assignment file",
                self.path,
                self.setter("path"),
                placeholder="assignment.toml",
                suggestions=files_near(self.path, lambda path: path.suffix == ".toml"),
                css="wb-wide",
            ),
            ui.button("Open", self._open_path, key="open"),
            ui.upload("Upload", self._open_upload, help="With its field's file, if it has one"),
            disabled=is_busy,
        )

    def _setting(self) -> Iterator[ui.Control]:
        yield ui.heading("Set this case as an assignment", css="wb-line")
        yield ui.note(_ABOUT, key="about", css="wb-line")
        yield ui.lines(
            "Instructions", self.instructions, self.setter("instructions"), css="wb-line"
        )
        yield ui.button("Save assignment", self._save, icon="download")

    def _working_on(self, assignment: Assignment) -> Iterator[ui.Control]:
        is_busy = self.session.search.running
        yield ui.heading(assignment.case.name, key="name", aside="rules locked", css="wb-wide")
        about = "Unlock the rules. The plan can then no longer be handed in, until you press Undo."
        yield ui.button(
            "Leave assignment", self._leave, help=about, css="wb-quiet", disabled=is_busy
        )
        for n, line in enumerate(filter(str.strip, assignment.instructions.splitlines())):
            yield ui.note(line, key=f"instructions {n}", css="wb-line")
        yield ui.note(_freedom(assignment), key="decisions", css="wb-line")
        yield ui.text("Your name", self.student, self.setter("student"), css="wb-wide")
        about = "Download your decisions as one small file, named after you"
        yield ui.button("Hand in", self._hand_in, icon="download", help=about, disabled=is_busy)

    def _save(self) -> None:
        case = self.session.case
        path = free_path(Path(f"{_file_stem(case.name) or 'case'}-assignment.toml"))
        files = save_assignment(case, path, self.instructions)
        names = " and ".join(file.name for file in files)
        self.session.say(f"Saved {names} beside the notebook, to hand out.", "success")

    def _hand_in(self) -> None:
        session = self.session
        if (assignment := assignment_of(session)) is None:
            return
        if not (stem := _file_stem(self.student)):
            raise InputError("type your name first; the marks show it")
        session.holds.check()
        self.download.save(name := f"{stem}.toml", plan_text(assignment.rules, session.case))
        words = f"Your browser has downloaded {name}. Hand in that file."
        result = None if session.stale else session.result
        if result is not None and not result["feasible"]:
            broken = "; ".join(metadata(result, "violations", "").splitlines())
            session.say(f"{words} But this plan gets no rank: {broken}.", "warning")
        else:
            session.say(words, "success")

    def _leave(self) -> None:
        take_case(self.session, self.session.case, None)

    def _open_path(self) -> None:
        if not self.path.strip():
            raise InputError("type the path of an assignment, or press Upload")
        self._open(as_path(self.path.strip()), None)

    def _open_upload(self, paths: list[Path]) -> None:
        main = min(paths, key=lambda path: path.suffix.lower() != ".toml")
        self._open(main, main.parent)

    def _open(self, path: Path, root: Path | None) -> None:
        session = self.session

        def read(stop: StopSignal) -> None:
            assignment = assignment_of(session)
            if not path.is_file() or not PLAN_FILE.is_of(path):
                case, notes = read_case(path, root=root)
                rules = Rules(case)
                case, notes = rules.case, [*notes, rules.notice] if rules.notice else notes
                assignment = assignment_in(path, case) or Assignment(case)
            elif assignment is None:
                raise InputError(f"{path.name} is a plan; open its assignment first")
            else:
                judged, notes, refusal = judge_source(assignment.rules, path)
                if judged is None:
                    raise InputError(refusal)
                case, notes = judged, [f"Not taken: {'; '.join(notes)}."] * bool(notes)
            check_room(assignment.rules.case)
            unless_stopped(stop)
            take_case(session, case, assignment)
            words = " ".join([f"Opened {path.name}, with the rules locked.", *notes])
            session.say(words, "warning" if notes else "success")

        load(session, f"Reading {path.name}", read)


def _freedom(assignment: Assignment) -> str:
    keys = {well.name: assignment.rules.decisions(well.name) for well in assignment.case.wells}
    places, schedules = {"cell", "path_m"}, {"bhp_bar", "rate_m3_day"}
    parts = [
        f"{what} {', '.join(names[:12])}{' and others' * (len(names) > 12)}"
        for what, names in (
            ("move", [name for name in keys if keys[name] & places]),
            ("set the schedule of", [name for name in keys if keys[name] & schedules]),
            ("make the other choices for", [n for n in keys if keys[n] - places - schedules]),
        )
        if names
    ]
    return f"You may {'; and '.join(parts)}."


def _file_stem(name: str) -> str:
    """Safe on every system."""
    return re.sub(r"\W+", "-", name[:60]).strip("-")
