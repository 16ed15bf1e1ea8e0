"""Undo and redo."""

from collections import deque
from typing import Generic, TypeVar

_State = TypeVar("_State")
_MOST_STEPS = 200


class History(Generic[_State]):
    """The present state, with those before it and those that were undone."""

    def __init__(self, first: _State) -> None:
        self.present = first
        self.past: deque[_State] = deque(maxlen=_MOST_STEPS)
        self.future: deque[_State] = deque()

    def push(self, state: _State) -> None:
        self.past.append(self.present)
        self.future.clear()
        self.present = state

    def undo(self) -> None:
        self._step(self.past, self.future)

    def redo(self) -> None:
        self._step(self.future, self.past)

    def _step(self, source: deque[_State], target: deque[_State]) -> None:
        if source:
            target.append(self.present)
            self.present = source.pop()
