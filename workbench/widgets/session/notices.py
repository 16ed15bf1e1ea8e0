"""What a session announces: topics to its observers, and a line of text to its user."""

import logging
from dataclasses import dataclass
from typing import Literal

from workbench.errors import InputError, SimulationError

Topic = Literal[
    "case",  # case, stale, can_undo, can_redo
    "result",  # result, stale
    "selection",  # selected, realization
    "search",  # search.options, search.running
    "progress",  # search.progress, a few times a second
    "runs",
    "kept",
    "removals",
    "study",  # study, landscape
    "workspace",  # workspace.failure
    "look",  # units, theme
    "view",  # view_settings
    "notice",  # notice, holds
    "closed",
]
Level = Literal["info", "success", "warning", "error", "busy"]

_log = logging.getLogger("workbench")


@dataclass(frozen=True)
class Notice:
    text: str
    level: Level = "info"
    fraction: float | None = None  # of the work that is done, where that is known


def error_notice(error: Exception) -> Notice:
    """Bad input speaks for itself; anything else is a fault of ours, and is logged in full."""
    if isinstance(error, InputError | SimulationError | OSError):
        return Notice(str(error), "error")
    _log.error("unexpected error in a panel", exc_info=error)
    return Notice(f"Unexpected {type(error).__name__}: {error}", "error")
