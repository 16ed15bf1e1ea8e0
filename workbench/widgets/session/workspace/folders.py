"""Where the workspaces of a folder of notebooks lie, and which of them belongs to a cell.

Each is a folder under `.workbench` beside the notebook or, where that cannot be written, in the
user's own data. The kernel that uses one holds its lock, which the system frees when it ends.
"""

import hashlib
import json
import os
import secrets
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs
from filelock import BaseFileLock, FileLock, Timeout

from workbench.errors import InputError
from workbench.io.fields.download import cache_folder
from workbench.io.storage.dataset_store import CONTENTS, DatasetStore
from workbench.widgets.session.cells import Origin, deleted_cells, source_digest

_BESIDE = ".workbench"
_ORIGIN_KEYS = {"notebook", "cell", "number", "source", "cells", "case"}


@dataclass(frozen=True)
class Saved:
    """A workspace on disk, of which only the list of contents has been read."""

    folder: Path
    contents: dict[str, Any]
    saved_at: float

    @property
    def origin(self) -> dict[str, Any]:
        return dict(self.contents["origin"])

    @property
    def summary(self) -> str:
        work = self.contents["work"]
        return summary(str(self.contents["case"]), len(work["runs"]), len(work["layouts"]))


def summary(plan: str, runs: int, layouts: int) -> str:
    counts = [f"{n} {noun}{'s' * (n > 1)}" for n, noun in ((runs, "run"), (layouts, "layout")) if n]
    *others, last = (plan, *counts)
    return f"{', '.join(others)} and {last}" if others else last


class Cells(NamedTuple):
    """Those of a notebook as it was last saved. Before format 4.5, cells have no lasting ids."""

    ids: frozenset[str] = frozenset()
    sources: frozenset[str] = frozenset()


def cells_in(notebook: Path) -> Cells:
    with suppress(OSError, ValueError, KeyError, TypeError):
        cells = json.loads(notebook.read_bytes())["cells"]
        return Cells(
            frozenset(cell["id"] for cell in cells if "id" in cell),
            frozenset(source_digest("".join(cell["source"])) for cell in cells),
        )
    return Cells()


def saved_beside(notebook: Path, unreadable: list[str] | None = None) -> list[Saved]:
    """The workspaces of all the notebooks in this one's folder, newest first."""
    found = []
    for path in (path for root in _roots(notebook) for path in root.glob(f"*/{CONTENTS}")):
        try:
            saved = Saved(
                path.parent, DatasetStore(path.parent).read_contents(), path.stat().st_mtime
            )
            if not (saved.summary and saved.origin.keys() >= _ORIGIN_KEYS):
                raise KeyError
            found.append(saved)
        except (InputError, OSError, KeyError, TypeError, ValueError) as error:
            if unreadable is not None and path.parent.name.startswith(f"{_stem(notebook)}-"):
                cause = error if isinstance(error, InputError) else "it is damaged"
                unreadable.append(f"The workspace in {path.parent} was left alone: {cause}.")
    return sorted(found, key=lambda saved: -saved.saved_at)


def own_workspaces(origin: Origin, saved: list[Saved]) -> Iterator[Saved]:
    """Those that this very cell has saved, also before its notebook was renamed."""
    same_cell = of_same_cell(origin, saved)
    yield from (each for each in same_cell if each.origin["notebook"] == origin.notebook.name)
    for each in same_cell:
        old = origin.notebook.parent / each.origin["notebook"]
        if old != origin.notebook and origin.cell not in cells_in(old).ids:
            yield each


def of_same_cell(origin: Origin, saved: list[Saved]) -> list[Saved]:
    place = (origin.cell, origin.number)
    return [each for each in saved if (each.origin["cell"], each.origin["number"]) == place]


def orphaned_workspaces(origin: Origin, case_name: str, saved: list[Saved]) -> Iterator[Saved]:
    """Those of this notebook and case whose cell has gone, as when it was cut and pasted."""
    cells = cells_in(origin.notebook)
    for each in sorted(saved, key=lambda each: each.origin["source"] != origin.source):
        old = each.origin
        if (old["notebook"], old["number"]) != (origin.notebook.name, origin.number):
            continue
        if old["cell"] in deleted_cells:
            is_orphan = True
        elif cells.ids:  # a new notebook under an old name shares no cell with the old one
            is_orphan = old["cell"] not in cells.ids and not cells.ids.isdisjoint(old["cells"])
        else:
            is_gone = old["source"] == origin.source or old["source"] not in cells.sources
            is_orphan = is_gone and bool(cells.sources) and not old["cells"]
        if is_orphan and old["case"] == case_name:
            yield each


def take_lock(folder: Path) -> BaseFileLock | None:
    """None if another app holds it. Raises OSError if the folder cannot be written."""
    lock = FileLock(folder / "lock", blocking=False, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        return None
    except NotImplementedError:  # some network disks have no locks
        pass
    return lock


def new_folder(notebook: Path) -> Path:
    """Raises OSError if neither place can be written."""
    beside, private = _roots(notebook)
    name = f"{_stem(notebook)}-{secrets.token_hex(4)}"
    with suppress(OSError):
        beside.mkdir(exist_ok=True)
        (beside / name).mkdir()
        if not (ignore := beside / ".gitignore").exists():
            ignore.write_text("*\n", encoding="utf-8")
        return beside / name
    (private / name).mkdir(parents=True)
    return private / name


def _roots(notebook: Path) -> tuple[Path, Path]:
    is_chosen = bool(os.environ.get("WORKBENCH_CACHE"))
    home = cache_folder() if is_chosen else platformdirs.user_data_path("well-workbench", False)
    digest = hashlib.sha256(os.fsencode(notebook.parent)).hexdigest()[:20]
    return notebook.parent / _BESIDE, home / "workspaces" / digest


def _stem(notebook: Path) -> str:
    return notebook.stem[:50]
