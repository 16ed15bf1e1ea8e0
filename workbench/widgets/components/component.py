"""What the app's own widgets share."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import anywidget

Guard = Callable[[Callable[[], object]], None]

_STATIC = Path(__file__).parents[1] / "static"


def source(*names: str) -> str:
    """Scripts or styles from static/, joined. A widget's module needs no other build."""
    return "\n".join((_STATIC / name).read_text(encoding="utf-8") for name in names)


class _Thread(threading.local):
    held_back: "dict[Component, set[str]] | None" = None  # the traits that are still to be sent


_thread = _Thread()


@contextmanager
def sent_together() -> Iterator[None]:
    """Send this thread's changes in one burst at the end, so that one frame shows them all."""
    held_back: dict[Component, set[str]] = {}
    _thread.held_back = held_back
    try:
        yield
    finally:
        _thread.held_back = None
        for component, traits in held_back.items():
            component.send_state(traits)


class Component(anywidget.AnyWidget):
    """A widget whose whole state is in synced traits, so that it survives a page reload.

    The browser sends the user's actions as messages. Each is answered once it has been handled,
    which tells the browser to drop what it showed in the meantime.
    """

    def __init__(self, guard: Guard | None = None) -> None:
        self._sending = threading.RLock()
        super().__init__()
        self._guard: Guard = guard or _unguarded
        self.on_msg(self._on_message)

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        """Act on a message from the browser."""

    def handle(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        self._guard(lambda: self.receive(message, buffers))

    def send_state(self, key: Any = None) -> None:
        if _thread.held_back is not None and key is not None:
            _thread.held_back.setdefault(self, set()).update([key] if isinstance(key, str) else key)
            return
        with self._sending:  # or an older state from another thread could overtake this one
            super().send_state(key)

    def _on_message(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if "catch_up" in message:
            self.send_state([key for key in self.keys if not key.startswith("_")])
            return
        message = dict(message)
        try:
            self.handle(message, buffers)
        finally:
            self.answer(message)

    def answer(self, message: dict[str, Any]) -> None:
        """Tell the browser that this message has been handled, unless it has been told."""
        if not message.get("is_answered"):
            message["is_answered"] = True
            self.send({"answered": message.get("ticket")})


def _unguarded(action: Callable[[], object]) -> None:
    action()
