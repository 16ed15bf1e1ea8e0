"""Ties a session to the notebook's cells: running the one that made it again ends it."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from IPython.core.getipython import get_ipython

_closers: defaultdict[str, list[Callable[[], None]]] = defaultdict(list)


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


def _before_cell(info: Any) -> None:
    deleted = _metadata(get_ipython()).get("deletedCells", ())
    for cell_id in (info.cell_id, *deleted):
        for close in _closers.pop(cell_id, ()):
            close()


def _metadata(shell: Any) -> dict[str, Any]:
    return dict(shell.kernel.get_parent().get("metadata") or {})
