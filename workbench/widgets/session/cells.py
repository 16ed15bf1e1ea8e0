"""Ties a session to the notebook's cells: running the one that made it again ends it."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from IPython.core.getipython import get_ipython

_REVIVAL = "If the workbench does not appear here, click in this cell and press Shift+Enter."

_closers: defaultdict[str, list[Callable[[], None]]] = defaultdict(list)
_told_how_to_revive: set[str] = set()  # cells
deleted_cells: set[str] = set()


class Origin(NamedTuple):
    """Where in which notebook a session was made."""

    notebook: Path
    cell: str  # its id
    number: int  # of the session among those that the cell makes, from 0
    source: str  # a digest of the cell's code


def present_origin() -> Origin | None:
    """That of the next session. None in a script, a console, or a notebook that a program runs."""
    shell: Any = get_ipython()
    notebook = Path(os.environ.get("JPY_SESSION_NAME", ""))  # Jupyter's server sets it
    if not hasattr(shell, "kernel") or notebook.suffix != ".ipynb":
        return None
    if not (cell_id := _metadata(shell).get("cellId")):
        return None
    code = shell.kernel.get_parent().get("content", {}).get("code", "")
    return Origin(notebook.absolute(), cell_id, len(_closers[cell_id]), source_digest(code))


def source_digest(code: str) -> str:
    return hashlib.sha256(code.strip().encode(errors="replace")).hexdigest()[:20]


def close_when_cell_reruns(close: Callable[[], None]) -> None:
    shell: Any = get_ipython()
    if not hasattr(shell, "kernel"):
        return
    if cell_id := _metadata(shell).get("cellId"):
        _closers[cell_id].append(close)
        if _before_cell not in shell.events.callbacks["pre_run_cell"]:
            shell.events.register("pre_run_cell", _before_cell)


def after_each_cell(act: Callable[[], None]) -> Callable[[], None]:
    """Call `act` whenever a cell has run. Returns the function that ends this."""
    shell: Any = get_ipython()
    if not hasattr(shell, "kernel"):
        return lambda: None

    def listen(_: object) -> None:
        act()

    shell.events.register("post_run_cell", listen)
    return partial(shell.events.unregister, "post_run_cell", listen)


def after_this_cell(act: Callable[[], None]) -> None:
    def once() -> None:
        end()
        act()

    end = after_each_cell(once)


def show_how_to_revive(work_lasts: bool) -> None:
    """End this cell's output with words that need no kernel. A live panel hides them."""
    shell: Any = get_ipython()
    if (origin := present_origin()) and origin.cell not in _told_how_to_revive:
        _told_how_to_revive.add(origin.cell)
        words = _REVIVAL + " Your plan, runs and layouts come back with it." * work_lasts
        data = {"text/html": f'<p class="wb-revival">{words}</p>', "text/plain": words}
        after_this_cell(partial(shell.display_pub.publish, data))


def _before_cell(info: Any) -> None:
    deleted = _metadata(get_ipython()).get("deletedCells", ())
    deleted_cells.update(deleted)
    deleted_cells.discard(info.cell_id)
    _told_how_to_revive.discard(info.cell_id)
    for cell_id in (info.cell_id, *deleted):
        for close in _closers.pop(cell_id, ()):
            close()


def _metadata(shell: Any) -> dict[str, Any]:
    return dict(shell.kernel.get_parent().get("metadata") or {})
