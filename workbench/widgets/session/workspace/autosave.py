"""Keeps a notebook's workspace on disk, within a moment of each change."""

import atexit
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from filelock import BaseFileLock

from workbench.errors import InputError
from workbench.io.storage.dataset_store import DatasetStore
from workbench.model.case import Case
from workbench.stop import StopSignal
from workbench.widgets.session.cells import Origin
from workbench.widgets.session.notices import error_notice
from workbench.widgets.session.removals import Removal
from workbench.widgets.session.results import GatheredResults
from workbench.widgets.session.work import StoredWork, Work, load_work, store_work
from workbench.widgets.session.workspace import folders

_QUIET_S = 0.2  # a save waits for a pause, so that it does not slow a drag
_LONGEST_WAIT_S = 3.0
_MOST_STEPS = 30  # of undo and of redo; fewer on a large field, as each is read at the next start
_MOST_CELLS = 3_000_000
_TOPICS = ("case", "selection", "search", "runs", "kept", "removals", "study", "look", "view")


class Earlier(NamedTuple):
    """What was on disk."""

    work: Work
    removals: Sequence[Removal]
    asked: Case | None  # what the cell had set up


class Autosave:
    """A folder that is in use elsewhere, or cannot be read whole, is never written to."""

    def __init__(
        self, session: GatheredResults, origin: Origin, snapshot: Callable[[], Work]
    ) -> None:
        self._session, self.origin, self._snapshot = session, origin, snapshot
        self._saving = threading.RLock()
        self._store: DatasetStore | None = None
        self._lock: BaseFileLock | None = None
        self._asked: Case | None = None
        self._written: object = None
        self._waiting_since = 0.0
        self._is_closed = False
        self.failure = ""  # why the last save failed
        self.remarks: list[str] = []  # for the user, on how the workspace was found
        self._about = {
            "notebook": origin.notebook.name,
            "cell": origin.cell,
            "number": origin.number,
            "source": origin.source,
            "cells": sorted(folders.cells_in(origin.notebook).ids),
            "case": session.case.name,
            "units": session.units,
        }
        self.found = self._find()
        # A copy that goes its own way has an identity of its own, for the sake of its checkpoints.
        self.identity = str(
            self.found.contents.get("identity") if self.found and self._store else time.time_ns()
        )
        atexit.register(self.close)

    @property
    def folder(self) -> Path | None:
        """None until there has been something to save."""
        return self._store.folder if self._store else None

    def load(self) -> Earlier | None:
        if (found := self.found) is None:
            return None
        store, lost = self._store or DatasetStore(found.folder), list[str]()
        try:
            work, asked = load_work(store, found.contents["work"], lost), None
            with suppress(InputError, OSError, ValueError):
                asked = store.get_case(found.contents["asked"])
            removals = [_removal(each, store, work) for each in found.contents["removals"]]
        except (KeyError, TypeError, ValueError, AttributeError):
            self.leave()
            self.remarks.append(f"The workspace in {found.folder} is damaged, and was left alone.")
            return None
        if lost:
            self.leave()
            names = ", ".join(dict.fromkeys(lost))
            self.remarks.append(f"Could not read {names}; the files stay in {found.folder}.")
        return Earlier(work, removals, asked)

    def begin(self, asked: Case, *, is_changed: bool) -> None:
        """From now on each change is saved. Merely looking at the app leaves no folder behind."""
        self._asked, self._written = asked, self._marks()
        self._session.observe(lambda _: self._save_soon(), *_TOPICS)  # type: ignore[arg-type]
        if is_changed or (self.found and self._store and self.found.origin != self._about):
            self._written = None
            self._save_soon()

    def save(self) -> None:
        with self._saving:
            if self._is_closed or self._asked is None or (marks := self._marks()) == self._written:
                return
            failure = ""
            try:
                self._write(self._asked)
                self._written = marks
            except Exception as error:
                failure = f"Your work is not being saved: {error_notice(error).text}"
            is_news, self.failure = failure != self.failure, failure
        if is_news:
            self._session.notify("workspace")

    def close(self) -> None:
        with self._saving:
            self.save()
            self._is_closed = True
            self.leave()
        atexit.unregister(self.close)

    def _find(self) -> folders.Saved | None:
        origin, problems = self.origin, list[str]()
        saved = folders.saved_beside(origin.notebook, problems)
        if own := next(folders.own_workspaces(origin, saved), None):
            with suppress(OSError):  # a folder that has become read-only is carried on elsewhere
                if not self._hold(own.folder):
                    self.remarks.append(
                        "This notebook is open in another kernel, so this is a separate copy of "
                        "its work."
                    )
            return own
        for orphan in folders.orphaned_workspaces(origin, self._session.case.name, saved):
            with suppress(OSError):
                if self._hold(orphan.folder):
                    return orphan
        self.remarks += problems[:1]
        if originals := folders.of_same_cell(origin, saved):
            name = originals[0].origin["notebook"]
            self.remarks.append(f"This notebook starts afresh. The work of {name} is under Files.")
        return None

    def _hold(self, folder: Path) -> bool:
        self._lock = folders.take_lock(folder)
        self._store = DatasetStore(folder) if self._lock else None
        return self._store is not None

    def leave(self) -> None:
        """Free the folder as it is. A later save makes another."""
        if self._lock is not None:
            with suppress(OSError):
                self._lock.release()
        self._lock = self._store = None

    def _save_soon(self) -> None:
        def save(stop: StopSignal) -> None:
            self._waiting_since = since = self._waiting_since or time.monotonic()
            if not stop.wait(_QUIET_S) or time.monotonic() - since > _LONGEST_WAIT_S:
                self._waiting_since = 0.0
                self.save()

        self._session.background("workspace", save)

    def _marks(self) -> object:
        """A value that changes with anything that is saved. It keeps the objects that it names."""
        work = self._snapshot()
        objects: list[object] = [*work.revisions, *work.kept.values(), work.study, work.landscape]
        objects += [*work.runs.values(), *self._session.removals.all]
        hidden = [run.is_hidden for run in work.runs.values()]
        names = (list(work.runs), list(work.kept))
        return [_Same(each) for each in objects], hidden, names, work.present, work.settings

    def _write(self, asked: Case) -> None:
        if self._store is None or not self._store.folder.is_dir():
            self.leave()
            self._hold(folders.new_folder(self.origin.notebook))
        store = self._store
        assert store is not None
        work, removals = _shortened(self._snapshot()), []
        for removal in self._session.removals.all:
            with suppress(InputError):  # one that is damaged on disk must not stop the saving
                removals.append(_description(removal, store, work))
        contents: dict[str, Any] = {"origin": self._about, "identity": self.identity}
        contents |= {"case": work.revisions[work.present].case.name, "removals": removals}
        contents |= {"asked": store.put_case(asked), "work": store_work(store, work)}
        store.write_contents(contents)


class _Same:
    """Equal by identity, as datasets compare cell by cell."""

    def __init__(self, item: object) -> None:
        self.item = item

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.item is self.item

    def __hash__(self) -> int:
        return id(self.item)


def _shortened(work: Work) -> Work:
    if not work.revisions:
        return work
    field = work.revisions[work.present].case.field
    cells = field.permx_md.size * max(1, len(field.realizations))
    steps = min(_MOST_STEPS, max(1, _MOST_CELLS // cells))
    first = max(0, work.present - steps)
    revisions = work.revisions[first : work.present + steps + 1]
    return replace(work, revisions=revisions, present=work.present - first)


def _description(removal: Removal, store: DatasetStore, now: Work) -> dict[str, Any]:
    if isinstance(removal.work, StoredWork) and removal.work.store is not store:
        removal.work = removal.work.load()  # once, as its old folder is no longer ours
    work = removal.work
    places = (at for at, each in enumerate(now.revisions) if each is removal.after)
    return {
        "what": removal.what,
        "place": removal.place,
        "is_whole": removal.is_whole,
        "after": next(places, None),
        "work": store_work(store, _shortened(work) if isinstance(work, Work) else work),
    }


def _removal(description: dict[str, Any], store: DatasetStore, now: Work) -> Removal:
    return Removal(
        description["what"],
        StoredWork(store, description["work"]),
        place=description["place"],
        is_whole=description["is_whole"],
        after=dict(enumerate(now.revisions)).get(description["after"]),
    )
