"""What was removed from a session, so that it can be put back.

The status line offers **Put back** after each removal. A panel that wants its own button shows it
while there is a `removals.last`, calls `removals.put_back`, and observes the topic "removals".
The app's Undo button is `removals.undo`, enabled by `removals.can_undo`.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from workbench.widgets.session.editing import CaseEditing
from workbench.widgets.session.history import Revision
from workbench.widgets.session.work import StoredWork, Work

_MOST_REMOVALS = 50


@dataclass(eq=False)
class Removal:
    what: str  # as in "Removed the layout A."
    work: Work | StoredWork
    place: int = 0  # of a layout, among the others
    is_whole: bool = False  # whether the session's work was replaced, and not just lessened
    after: Revision | None = None  # the case at the time, if Undo is to reach this removal


class Removals:
    """The latest removals, oldest first."""

    def __init__(self, session: CaseEditing, put_back: Callable[[Removal, Work], None]) -> None:
        self._session, self._put_back = session, put_back
        self._lock = threading.RLock()
        self._announced: tuple[Removal | None, str] = (None, "")
        self.all: tuple[Removal, ...] = ()

    @property
    def last(self) -> Removal | None:
        return next(reversed(self.all), None)

    @property
    def announced(self) -> Removal | None:
        """The removal that the status line speaks of."""
        (removal, words), notice = self._announced, self._session.notice
        return removal if removal in self.all and notice and notice.text == words else None

    @property
    def can_undo(self) -> bool:
        return self._since_last_edit() is not None or self._session.can_undo

    def undo(self) -> None:
        """Take back the latest action, whether it was a removal or an edit of the case."""
        if removal := self._since_last_edit():
            self.put_back(removal)
        else:
            self._session.undo()

    def add(self, removal: Removal) -> None:
        with self._lock:
            self.replace_all((*self.all, removal))

    def record(self, what: str, work: Work, place: int = 0) -> None:
        """Note what the user has just removed, and offer to put it back."""
        self.add(Removal(what, work, place, after=self._session.history.present))
        self.announce(f"Removed {what}.")

    def announce(self, words: str) -> None:
        """Say something of the last removal in the status line, with the offer to put it back."""
        self._announced = (self.last, words)
        self._session.say(words)
        self._session.notify("notice")  # the same words may now stand for another removal

    def replace_all(self, removals: Sequence[Removal]) -> None:
        """Beyond the limit the oldest go, but whole workspaces only after all single things."""
        by_worth = sorted(removals[:-1], key=lambda each: each.is_whole) + list(removals[-1:])
        self.all = tuple(each for each in removals if each in by_worth[-_MOST_REMOVALS:])
        self._session.notify("removals")

    def put_back(self, removal: Removal | None = None) -> None:
        """Undo a removal, by default the last."""
        with self._lock:
            removal = removal or self.last
            if removal is None or removal not in self.all:
                return
            work = removal.work
            self._put_back(removal, work if isinstance(work, Work) else work.load())
            self.replace_all([each for each in self.all if each is not removal])
        self._session.say(f"Put back {removal.what}.", "success")

    def _since_last_edit(self) -> Removal | None:
        present = self._session.history.present
        return next((each for each in reversed(self.all) if each.after is present), None)
