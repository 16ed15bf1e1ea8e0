"""A session's work as a whole: it comes back, is saved as one file, opened, or begun afresh.

In a notebook, a session has a lasting workspace from its first panel on. The cell's own code runs
as in a script, on the case that it asked for. The saved work returns when the app is displayed, or
else when the cell ends.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from workbench.errors import InputError
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.dataset_store import DatasetStore
from workbench.model.field import Field
from workbench.widgets.session.cells import Origin, after_this_cell, show_how_to_revive
from workbench.widgets.session.history import Revision
from workbench.widgets.session.removals import Removal
from workbench.widgets.session.results import GatheredResults
from workbench.widgets.session.work import Work, load_work
from workbench.widgets.session.workspace import files, folders
from workbench.widgets.session.workspace.autosave import Autosave, Earlier

_OF_THE_SCREEN = ("app.lecture", "app.large_text")


class Access(NamedTuple):
    """How a workspace reads and replaces what its session holds."""

    snapshot: Callable[[], Work]
    take: Callable[[Work], None]
    take_settings: Callable[[Mapping[str, Any]], None]
    claim_runs: Callable[[str], None]  # the unfinished ones of the workspace of this identity


class Workspace:
    def __init__(self, session: GatheredResults, origin: Origin | None, access: Access) -> None:
        self._session, self._origin, self._access = session, origin, access
        self._asked = session.history.present  # what starting afresh returns to
        self._autosave: Autosave | None = None
        self._is_back = False

    @property
    def lasts(self) -> bool:
        """Whether the work is saved by itself."""
        return self._autosave is not None

    @property
    def failure(self) -> str:
        """Why the last automatic save failed; empty if it did not."""
        return self._autosave.failure if self._autosave else ""

    @property
    def folder(self) -> Path | None:
        return self._autosave.folder if self._autosave else None

    def save(self, path: FilePath, part: files.Part = "workspace") -> None:
        """Write the workspace, its comparison or its case as one file, with the fields."""
        files.write_file(self._access.snapshot(), part, path)

    def open(self, path: FilePath) -> files.Part:
        """Take the workspace or the case of a file, or add the layouts of a comparison."""
        part, work = files.read_file(path)
        if part == "workspace":
            self._replace(work, f"the work from before {Path(path).name} was opened")
        elif part == "case":
            self._session.edit(work.revisions[0].case)
        else:
            for name, result in work.kept.items():
                self._session.keep(name, result)
            settings = dict(self._access.snapshot().settings)
            settings["view"] |= files.comparison_view(work)
            self._access.take_settings(settings)
        return part

    def start_afresh(self) -> None:
        """Return to the case that the session began with. `removals.put_back()` undoes that."""
        fresh = Work([Revision(*self._asked)], settings={"units": self._session.units})
        self._replace(fresh, "the work from before starting afresh")
        self._session.removals.announce("Started afresh. Your earlier work can be put back.")

    def put_back(self, work: Work) -> None:
        """Return to work that was replaced. What was done since can be put back in its turn."""
        now = self._access.snapshot()
        self._access.take(work)
        if now.has_results or len(now.revisions) > 1:
            self._session.removals.add(Removal("the work done meanwhile", now, is_whole=True))

    def others(self) -> list[folders.Saved]:
        """The other workspaces of the notebooks in this folder, newest first."""
        saved = folders.saved_beside(self._origin.notebook) if self._origin else []
        return [each for each in saved if each.folder != self.folder]

    def open_copy(self, saved: folders.Saved) -> None:
        """Take a copy of one of `others`, which stays as it is."""
        store, name = DatasetStore(saved.folder), saved.origin["notebook"]
        try:
            work = load_work(store, store.read_contents()["work"])
        except InputError as error:
            raise InputError(f"cannot open the work of {name}: {error}") from error
        for run in work.runs.values():
            run.checkpoint = ""
        self._replace(work, f"the work from before that of {name} was opened")
        self._session.removals.announce(f"Opened a copy of the work of {name}.")

    def claim(self) -> None:
        """Find the saved workspace, and take its settings, before the first panel reads them."""
        if self._origin is None or self._autosave is not None or self._session.closed:
            return
        units = self._session.units
        autosave = self._autosave = Autosave(self._session, self._origin, self._access.snapshot)
        self._session.observe(lambda _: autosave.close(), "closed")
        after_this_cell(self._bring_back)
        if found := autosave.found:
            with self._session.reporting():
                settings = dict(found.contents["work"]["settings"])
                is_asked_anew = found.origin.get("units") != units
                self._access.take_settings(settings | ({"units": units} if is_asked_anew else {}))
        self._access.claim_runs(autosave.identity)

    def before_display(self) -> None:
        self._bring_back()
        show_how_to_revive(self.lasts)

    def _replace(self, work: Work, what: str) -> None:
        before, removals = self._access.snapshot(), self._session.removals
        # How the app fills this screen is no part of the work. It opens on its first panel.
        view = {k: v for k, v in work.settings.get("view", {}).items() if not k.startswith("app.")}
        view |= {k: v for k, v in before.settings["view"].items() if k in _OF_THE_SCREEN}
        self._access.take(replace(work, settings={**work.settings, "view": view}))
        removals.add(Removal(what, before, is_whole=True, after=self._session.history.present))

    def _bring_back(self) -> None:
        session, autosave = self._session, self._autosave
        if autosave is None or self._is_back or session.closed:
            return
        self._is_back, self._asked = True, session.history.present
        made, words = self._access.snapshot(), ""
        try:
            if earlier := autosave.load():
                words = self._merge(earlier, made)
        except InputError as error:  # the cell has started a run, under which the case cannot move
            autosave.leave()
            words = f"Your earlier work is under Files; it was not brought back, as {error}."
        autosave.begin(self._asked.case, is_changed=bool(words) and autosave.folder is not None)
        if autosave.remarks:
            session.say(" ".join(autosave.remarks), "warning")
        elif words:
            session.say(words, "success")

    def _merge(self, earlier: Earlier, made: Work) -> str:
        """The saved work, with what the cell's code has made on top of it."""
        session, work, asked = self._session, earlier.work, self._asked
        revisions, present = list(work.revisions), work.present
        held = folders.summary("the plan", len(work.runs), len(work.kept))
        words = f"Your work is back: {held}." if work.runs or work.kept else "Your work is back."
        if not revisions or (earlier.asked is not None and earlier.asked != asked.case):
            if present or (revisions and revisions[0].case != earlier.asked):
                words = f"The cell asks for another case, {asked.case.name}. "
                words += "Undo brings your last plan back."
            revisions = [*revisions[: present + 1], asked._replace(is_edit=False)]
            present = len(revisions) - 1
        field = asked.case.field  # with all that is cached for it, and the files that it came from
        same = {id(r.case.field) for r in revisions if _is_same_field(r.case.field, field)}
        renewed = {
            id(each): each._replace(case=each.case.replace(field=field))
            for each in revisions
            if id(each.case.field) in same and each.case.field is not field
        }
        for removal in earlier.removals:
            removal.after = renewed.get(id(removal.after), removal.after)
        revisions = [renewed.get(id(each), each) for each in revisions]
        self._access.take(
            replace(work, revisions=revisions, present=present, settings=made.settings)
        )
        session.removals.replace_all(earlier.removals)
        session.came_back = {id(each) for each in (*session.runs.values(), *work.kept.values())}
        for name, run in made.runs.items():
            session.add_run(name, run.result)
        for name, result in made.kept.items():
            session.keep(name, result)
        return words


def _is_same_field(one: Field, other: Field) -> bool:
    return one.name == other.name and one == other
