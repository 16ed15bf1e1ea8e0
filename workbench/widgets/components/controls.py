"""Buttons, inputs, text and tables, described afresh from the session at each redraw.

The browser changes only what differs, so focus and half-typed text stay. Text that is refused
stays in its box, marked with the reason. All text is written as text, never as HTML.
"""

import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import traitlets

from workbench.errors import InputError
from workbench.plots.units import Unit
from workbench.widgets.components.component import Component, Guard, source
from workbench.widgets.components.numbers import format_number, parse_number
from workbench.widgets.components.uploads import Uploads
from workbench.widgets.wording import refusal_in

Action = Callable[[Any], object]


@dataclass(frozen=True)
class Control:
    """Every kind takes `key` (by default its label), `help`, `disabled` and `css` (a class)."""

    view: dict[str, Any]
    action: Action | None = None

    def reworded(self, error: InputError) -> str:
        """Why the model refused what was typed here, in this box's unit."""
        unit = Unit(self.view.get("factor", 1.0), self.view.get("unit", ""), "")
        return refusal_in(unit, str(error))


def _control(kind: str, label: str, action: Action | None = None, **view: Any) -> Control:
    return Control({"kind": kind, "key": label, "label": label, **view}, action)


def button(label: str, press: Callable[[], object], **view: Any) -> Control:
    """Also takes `icon`, and `css` "wb-primary" or "wb-quiet".

    A double click presses it once, unless it `repeats`.
    """
    return _control("button", label, lambda _: press(), **view)


def text(label: str, value: str, change: Callable[[str], object], **view: Any) -> Control:
    """Also takes `unit` or a `hint` in its place, `placeholder`, `suggestions` and an `error`."""
    return _control("text", label, change, value=value, **view)


def lines(label: str, value: str, change: Callable[[str], object], **view: Any) -> Control:
    """Text of several lines, which is sent when the user leaves it."""
    return text(label, value, change, multiline=True, **view)


def number(
    label: str, value: float | None, change: Action, *, whole: bool = False, **view: Any
) -> Control:
    """`change` gets a number, or None for a blank. `whole` says that it is a count."""
    shown, unit = "" if value is None else format_number(value), view.get("unit", "")
    return text(
        label, shown, lambda t: change(parse_number(t, unit, whole=whole)), numeric=True, **view
    )


def choice(
    label: str, value: Any, options: Mapping[Any, str], change: Action, **view: Any
) -> Control:
    """One of `options`, which maps values to labels. `kind` may be "segments" or "tabs".

    Those two also take `helps` and `counts`: for each option, a tip and a number in a badge.
    """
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
    """A cell is text, or a dict of `text` with a `colour` for a dot, a `level` or a `help`.

    Also takes `selected`, a row's index, and `pick`, which is called with that of a clicked row;
    `sort`, which is called with the index of a clicked heading, and `sorted`, a column's index
    and whether it rises; and `table_css`, a class for the table itself.
    """
    pick, sort = view.pop("pick", None), view.pop("sort", None)
    cells = [[cell if isinstance(cell, dict) else {"text": str(cell)} for cell in r] for r in rows]
    view |= {"columns": columns, "rows": cells, "picks": bool(pick), "sorts": bool(sort)}

    def act(clicked: Any) -> object:
        return sort(clicked["column"]) if isinstance(clicked, dict) else pick(clicked)

    return _control("table", "table", act if pick or sort else None, **view)


def fold(
    label: str, is_open: bool, toggle: Callable[[], object], inside: Iterable[Control], **view: Any
) -> list[Control]:
    """A heading that shows or hides the controls after it. Also takes `aside`, as a heading does.

    Hidden boxes keep their refused text, and show themselves while they have some.
    """
    head = _control("fold", label, lambda _: toggle(), open=is_open, **view)
    return [head, *(Control(each.view | {"folded": not is_open}, each.action) for each in inside)]


def spread(label: str, values: Sequence[float], pick: Action, **view: Any) -> Control:
    """Values as dots on a line. `pick` is called with the index of one that is clicked.

    Also takes `selected`, an index; `titles`, one for each dot; `band`, a stretch to shade; and
    `summary`, the words after it.
    """
    return _control("spread", label, pick, values=list(values), **view)


def legend(entries: Iterable[tuple[str, str, str]]) -> Control:
    """A key to a map. Each entry is a name, a symbol and the symbol's colour."""
    return _control("legend", "legend", entries=[list(entry) for entry in entries])


def spacer() -> Control:
    """Pushes what follows in a bar to the right."""
    return _control("spacer", "spacer")


class Refusal(NamedTuple):
    """Text that a box keeps, although the value in use is still `instead_of`."""

    name: str  # of the box
    typed: str
    reason: str
    instead_of: tuple[str, str]  # the value as shown, and its unit

    def __str__(self) -> str:
        return f"{self.name}: {self.reason}"


class Controls(Component):
    """Controls in a wrapping row ("bar"), in a grid of labelled fields ("form"), or in a "list"."""

    _esm = source(
        "dom.js", *(f"controls/{n}.js" for n in ("icons", "inputs", "displays", "controls"))
    )

    arrangement = traitlets.Unicode().tag(sync=True)
    views = traitlets.List[dict[str, Any]]().tag(sync=True)

    def __init__(
        self,
        guard: Guard,
        arrangement: Literal["bar", "form", "list"] = "bar",
        on_refusal: Callable[["Controls"], object] = lambda _: None,
    ) -> None:
        """`on_refusal` is called whenever `refusals` has changed."""
        super().__init__(guard)
        self.arrangement = arrangement
        self.refusals: Mapping[tuple[str, str], Refusal] = {}  # by subject and key
        self._on_refusal = on_refusal
        self._showing = threading.RLock()
        self._controls: dict[str, Control] = {}
        self._subject = ""
        self._uploads = Uploads()

    def show(
        self,
        *controls: Control | None,
        disabled: bool = False,
        subject: str = "",
        subjects: Collection[str] = (),
    ) -> None:
        """Replace the controls. None is skipped, which suits `control if condition else None`.

        A form that serves several `subjects`, such as wells, keeps the refused text of each, and
        shows that of `subject`. Refused text goes when its box does, or gets another value.
        """
        by_key: dict[str, Control] = {}
        for control in filter(None, controls):
            key = control.view["key"]
            is_locked = disabled and control.view["kind"] != "fold"
            shown = Control(control.view | {"disabled": True}, None) if is_locked else control
            by_key[f"{key} {len(by_key)}" if key in by_key else key] = shown

        def still_applies(of: str, key: str, refusal: Refusal) -> bool:
            if of != subject:
                return of in subjects
            return key in by_key and _value_of(by_key[key]) == refusal.instead_of

        with self._changing_refusals() as refusals:
            self._controls, self._subject = by_key, subject
            for place, refusal in self.refusals.items():
                if not still_applies(*place, refusal):
                    del refusals[place]

    def revert(self) -> None:
        """Drop all refused text, so that every box shows the value in use."""
        with self._changing_refusals() as refusals:
            refusals.clear()

    def handle(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        # Looked up first: the guard may redraw. A control that has gone meanwhile does nothing.
        control, place = self._controls.get(message["key"]), (self._subject, message["key"])
        if "file" in message:
            self._guard(
                lambda: self._uploads.add(
                    message["batch"], message["file"], message["offset"], buffers
                )
            )
        elif control is None or (action := control.action) is None or control.view.get("disabled"):
            return
        elif "batch" in message:
            self._guard(lambda: action(self._uploads.finish(message["batch"])))
        elif control.view["kind"] == "text":
            self._guard(lambda: self._type(control, action, place, message["value"]))
        else:
            self._guard(lambda: action(message.get("value")))

    def _type(
        self, control: Control, action: Action, place: tuple[str, str], typed: str | None
    ) -> None:
        """None is the Escape key, which gives up refused text."""
        try:
            if typed is not None:
                action(typed)
        except InputError as error:
            name = " of ".join(filter(None, (control.view["label"], place[0])))
            refusal = Refusal(name, typed or "", control.reworded(error), _value_of(control))
            with self._changing_refusals() as refusals:
                refusals[place] = refusal
            raise InputError(str(refusal)) from error
        with self._changing_refusals() as refusals:
            refusals.pop(place, None)

    @contextmanager
    def _changing_refusals(self) -> Iterator[dict[tuple[str, str], Refusal]]:
        """Yields a copy to change, and then brings the browser and the owner up to date."""
        with self._showing:
            before, after = self.refusals, dict(self.refusals)
            yield after
            self.refusals = after
            self.views = [self._view(key, control) for key, control in self._controls.items()]
        if after != before:
            self._on_refusal(self)

    def _view(self, key: str, control: Control) -> dict[str, Any]:
        view = {**control.view, "key": key}
        if refusal := self.refusals.get((self._subject, key)):
            view |= {"value": refusal.typed, "error": refusal.reason}
        return view

    def close(self) -> None:
        self._uploads.remove_all()
        super().close()


def _value_of(control: Control) -> tuple[str, str]:
    return control.view.get("value", ""), control.view.get("unit", "")
