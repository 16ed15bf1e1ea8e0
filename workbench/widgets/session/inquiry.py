"""A slow question about the present plan, which is answered in the background."""

from collections.abc import Callable
from typing import Generic, TypeVar

from workbench.errors import CancelledError
from workbench.model.case import Case
from workbench.stop import StopSignal
from workbench.widgets.session.notices import error_notice
from workbench.widgets.session.state import Session
from workbench.widgets.wording import errors_in

_Answer = TypeVar("_Answer")


class Inquiry(Generic[_Answer]):
    """An answer belongs to its plan. An edit stops the work, and Undo brings the answer back."""

    def __init__(self, session: Session, redraw: Callable[[], object]) -> None:
        self._session, self._redraw, self._queue = session, redraw, f"inquiry-{id(self)}"
        self._asked: tuple[Case, object] | None = None  # and a mark of that asking
        self._ended: tuple[Case, _Answer | None, str] | None = None
        session.observe(self._stop_if_outdated, "case")  # also while the panel is hidden

    @property
    def running(self) -> bool:
        return self._asked is not None

    @property
    def answer(self) -> _Answer | None:
        return self._outcome()[0]

    @property
    def failure(self) -> str:
        return self._outcome()[1]

    def start(self, work: Callable[[Case, StopSignal], _Answer]) -> None:
        session = self._session
        session.holds.check()
        asked = self._asked = (session.case, object())
        self._ended = None

        def run(stop: StopSignal) -> None:
            case = asked[0]
            try:
                with errors_in(session.units):
                    self._ended = (case, work(case, stop), "")
            except CancelledError:
                pass
            except Exception as error:
                self._ended = None if stop.is_set() else (case, None, error_notice(error).text)
            finally:
                if self._asked is asked:
                    self._asked = None
                self._redraw()

        session.background(self._queue, run)
        self._redraw()

    def stop(self) -> None:
        self._asked = None
        self._session.background(self._queue, None)
        self._redraw()

    def _outcome(self) -> tuple[_Answer | None, str]:
        ended = self._ended
        return ended[1:] if ended and ended[0] is self._session.case else (None, "")

    def _stop_if_outdated(self, _: object) -> None:
        if (asked := self._asked) and asked[0] is not self._session.case:
            self.stop()
