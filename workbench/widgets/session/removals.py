"""What was removed from a session, so that it can be put back.

The status line offers **Put back** after each removal. A panel that wants its own button shows it
while there is a `removals.last`, calls `removals.put_back`, and observes the topic "removals".
The app's Undo button is `removals.undo`, enabled by `removals.can_undo`.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from workbench.widgets.session.editing import CaseEditing
from workbench.widgets.session.history import Revision

_MOST_REMOVALS = 30


@dataclass(eq=False)
class Removal:
    what: str  # as in "Removed the layout A."
    put_back: Callable[[], object]
    after: Revision | None = None  # the case at the time, which is its place among the edits

    @property
    def announcement(self) -> str:
        return f"Removed {self.what}."


class Removals:
    """The latest removals, oldest first."""

    def __init__(self, session: CaseEditing) -> None:
        self._session = session
        self._lock = threading.Lock()
        self.all: tuple[Removal, ...] = ()

    @property
    def last(self) -> Removal | None:
        return next(reversed(self.all), None)

    @property
    def announced(self) -> Removal | None:
        """The removal that the status line speaks of."""
        last, notice = self.last, self._session.notice
        return last if last and notice and notice.text == last.announcement else None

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
        removal.after = self._session.history.present
        with self._lock:
            self.all = (*self.all, removal)[-_MOST_REMOVALS:]
        self._session.notify("removals")
        self._session.say(removal.announcement)

    def put_back(self, removal: Removal | None = None) -> None:
        """Undo a removal, by default the last."""
        with self._lock:
            removal = removal or self.last
            if removal is None or removal not in self.all:
                return
            self.all = tuple(each for each in self.all if each is not removal)
        removal.put_back()
        self._session.notify("removals")
        self._session.say(f"Put back {removal.what}.", "success")

    def _since_last_edit(self) -> Removal | None:
        present = self._session.history.present
        return next((each for each in reversed(self.all) if each.after is present), None)
