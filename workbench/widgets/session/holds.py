"""Reasons why a run must wait: something on screen is not part of the case yet."""

import threading
from collections.abc import Callable, Hashable
from typing import NamedTuple

from workbench.errors import InputError
from workbench.widgets.session.notices import Level


class Hold(NamedTuple):
    reason: str
    revert: Callable[[], object]  # gives up what is waiting, and so ends the hold
    level: Level = "error"


class Holds:
    """At most one hold for each owner, such as a form. `changed` is called after each change."""

    def __init__(self, changed: Callable[[], object]) -> None:
        self._changed = changed
        self._lock = threading.Lock()
        self._by_owner: dict[Hashable, Hold] = {}  # replaced whole, so that readers need no lock

    def __contains__(self, owner: Hashable) -> bool:
        return owner in self._by_owner

    @property
    def first(self) -> Hold | None:
        return next(iter(self._by_owner.values()), None)

    def set(self, owner: Hashable, hold: Hold | None) -> None:
        """Give an owner a new hold, or with None end its hold."""
        with self._lock:
            before = self._by_owner
            if hold is None:
                self._by_owner = {key: each for key, each in before.items() if key != owner}
            else:
                self._by_owner = {**before, owner: hold}
        if before.get(owner) != hold:
            self._changed()

    def end(self, owner: Hashable, hold: Hold) -> None:
        """End this very hold, and not one that has replaced it."""
        with self._lock:
            self._by_owner = {
                key: each
                for key, each in self._by_owner.items()
                if key != owner or each is not hold
            }
        self._changed()

    def check(self) -> None:
        """Raise an InputError if there is a hold. Call it before any run is started."""
        if hold := self.first:
            raise InputError(f"Not started. {hold.reason}")
