"""Buttons, inputs, text and tables, described afresh from the session at each redraw.

The browser changes only what differs, so focus and half-typed text stay. An edit that is refused
springs back by itself, and all text is written as text, never as HTML.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import traitlets

from workbench.widgets.components.component import Component, Guard, source
from workbench.widgets.components.uploads import Uploads

Action = Callable[[Any], object]


@dataclass(frozen=True)
class Control:
    """Every kind takes `key` (by default its label), `help`, `disabled` and `css` (a class)."""

    view: dict[str, Any]
    action: Action | None = None


def _control(kind: str, label: str, action: Action | None = None, **view: Any) -> Control:
    return Control({"kind": kind, "key": label, "label": label, **view}, action)


def button(label: str, press: Callable[[], object], **view: Any) -> Control:
    """Also takes `icon`, and `css` "wb-primary" or "wb-quiet"."""
    return _control("button", label, lambda _: press(), **view)


def text(label: str, value: str, change: Callable[[str], object], **view: Any) -> Control:
    """Also takes `unit`, `placeholder` and `suggestions`."""
    return _control("text", label, change, value=value, **view)


def lines(label: str, value: str, change: Callable[[str], object], **view: Any) -> Control:
    """Text of several lines, which is sent when the user leaves it."""
    return text(label, value, change, multiline=True, **view)


def number(label: str, value: float | None, change: Action, **view: Any) -> Control:
    """`change` gets a number, None for a blank, or else the text, for the model to refuse."""
    shown = "" if value is None else format_number(value)
    view = {"value": shown, "numeric": True, **view}
    return _control("text", label, lambda typed: change(parse_number(typed)), **view)


def choice(
    label: str, value: Any, options: Mapping[Any, str], change: Action, **view: Any
) -> Control:
    """One of `options`, which maps values to labels. `kind` may be "segments" or "tabs"."""
    values = list(options)
    chosen = values.index(value) if value in values else -1
    view = {"options": list(options.values()), "value": chosen, **view}
    view["names"] = [each if isinstance(each, str) else str(at) for at, each in enumerate(values)]
    return _control(view.pop("kind", "select"), label, lambda at: change(values[at]), **view)


def toggle(label: str, value: bool, change: Callable[[bool], object], **view: Any) -> Control:
    return _control("toggle", label, change, value=value, **view)


def slider(
    label: str, value: int, low: int, high: int, change: Callable[[int], object], **view: Any
) -> Control:
    """Also takes `readout`, the text beside it, and `play_ms`, which adds a play button."""
    return _control("slider", label, change, value=value, low=low, high=high, **view)


def upload(label: str, receive: Callable[[list[Path]], object], **view: Any) -> Control:
    """The chosen files arrive in a new temporary folder of their own."""
    return _control("upload", label, receive, **view)


def heading(label: str, **view: Any) -> Control:
    """Also takes `aside`, a few quiet words after it."""
    return _control("heading", label, **view)


def note(words: str, level: str = "info", **view: Any) -> Control:
    """Plain words. `level` is "info", "success", "warning", "error" or "busy"."""
    return _control("note", words, level=level, **view)


def progress(label: str, fraction: float | None, **view: Any) -> Control:
    return _control("progress", label, value=fraction, **{"key": "progress", **view})


def table(columns: Sequence[str], rows: Iterable[Sequence[Any]], **view: Any) -> Control:
    """A cell is text, or a dict of `text` with a `colour` for a dot or a `level` for its tone.

    Also takes `selected`, a row's index, and `pick`, which is called with that of a clicked row.
    """
    pick = view.pop("pick", None)
    cells = [[cell if isinstance(cell, dict) else {"text": str(cell)} for cell in r] for r in rows]
    return _control("table", "table", pick, columns=columns, rows=cells, picks=bool(pick), **view)


def spread(label: str, values: Sequence[float], pick: Action, **view: Any) -> Control:
    """Values as dots on a line. `pick` is called with the index of one that is clicked.

    Also takes `selected`, an index; `titles`, one for each dot; `band`, a stretch to shade; and
    `summary`, the words after it.
    """
    return _control("spread", label, pick, values=list(values), **view)


def spacer() -> Control:
    """Pushes what follows in a bar to the right."""
    return _control("spacer", "spacer")


def format_number(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{float(f'{value:.6g}'):.12g}"


def parse_number(typed: str) -> int | float | str | None:
    with suppress(ValueError):
        if math.isfinite(float(typed)):
            return int(typed) if typed.strip().lstrip("+-").isdecimal() else float(typed)
    return typed.strip() or None


class Controls(Component):
    """Controls in a wrapping row ("bar"), in a grid of labelled fields ("form"), or in a "list"."""

    _esm = source(
        "dom.js", *(f"controls/{n}.js" for n in ("icons", "inputs", "displays", "controls"))
    )

    arrangement = traitlets.Unicode().tag(sync=True)
    views = traitlets.List[dict[str, Any]]().tag(sync=True)

    def __init__(self, guard: Guard, arrangement: Literal["bar", "form", "list"] = "bar") -> None:
        super().__init__(guard)
        self.arrangement = arrangement
        self._actions: dict[str, Action | None] = {}
        self._uploads = Uploads()

    def show(self, *controls: Control | None, disabled: bool = False) -> None:
        """Replace the controls. None is skipped, which suits `control if condition else None`."""
        by_key: dict[str, Control] = {}
        for control in filter(None, controls):
            key = control.view["key"]
            shown = Control(control.view | {"disabled": True}, None) if disabled else control
            by_key[f"{key} {len(by_key)}" if key in by_key else key] = shown
        self._actions = {
            key: None if control.view.get("disabled") else control.action
            for key, control in by_key.items()
        }
        self.views = [{**control.view, "key": key} for key, control in by_key.items()]

    def handle(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        # Looked up first: the guard may redraw. A control that has gone meanwhile does nothing.
        action = self._actions.get(message["key"])
        if "file" in message:
            self._guard(
                lambda: self._uploads.add(
                    message["batch"], message["file"], message["offset"], buffers
                )
            )
        elif action and "batch" in message:
            self._guard(lambda: action(self._uploads.finish(message["batch"])))
        elif action:
            self._guard(lambda: action(message.get("value")))

    def close(self) -> None:
        self._uploads.remove_all()
        super().close()
