"""Turns entries into the inputs for one part of a case. An input changes its own key alone."""

from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

from workbench.model.validation import Validated
from workbench.widgets.components import controls as ui
from workbench.widgets.components.quantities import number_table, quantities, quantity, series
from workbench.widgets.forms.units import unit_of
from workbench.widgets.wording import errors_in

Columns = tuple[tuple[str, str], ...]  # each one's title, and a key that gives its unit
_BOXES: dict[str, Callable[..., ui.Control]] = {
    "number": quantity,
    "list": quantities,
    "series": series,
}


class Entry(NamedTuple):
    """A "series" is one number or several. A mapping gives choices, and columns give a table."""

    label: str
    key: str
    blank: str = ""  # what an empty box stands for
    help: str = ""
    shape: Literal["number", "list", "series", "switch"] | Mapping[Any, str] | Columns = "number"
    unit_key: str = ""  # in place of `key`, for the unit


class Section(NamedTuple):
    title: str
    inside: list[ui.Control]
    in_use: bool = False
    aside: str = ""


@dataclass(frozen=True)
class Form:
    """`change` takes new values by key. `chosen` holds the record on show of each list."""

    values: Any
    change: Callable[[dict[str, Any]], object]
    units: str
    chosen: MutableMapping[str, int]
    redraw: Callable[[], object]
    place: str = ""  # begins the keys of its controls

    def inputs(self, entries: Iterable[Entry]) -> list[ui.Control]:
        return [self.input(entry) for entry in entries]

    def input(self, entry: Entry, action: ui.Action | None = None) -> ui.Control:
        """Without an action of its own, a blank returns the key to its default."""
        label, key, blank, about, shape, unit_key = entry
        value, unit = getattr(self.values, key), unit_of(unit_key or key, self.units)
        action = action or (lambda new: self.set(key, new))
        view: dict[str, Any] = {"key": self.place + key, "help": about or None}
        worded = errors_in(self.units)(action)  # a box words its own refusals
        if isinstance(shape, Mapping):
            return ui.choice(label, value, shape, worded, **view)
        if isinstance(shape, tuple):
            columns = {title: unit_of(each, self.units) for title, each in shape}
            return number_table(label, value, columns, action, placeholder=blank, **view)
        if shape == "switch":
            return ui.toggle(label, value, worded, **view)
        is_word = isinstance(value, str)  # in place of a number, such as "observed"
        view["placeholder"] = value if is_word else blank
        # Long numbers, units and lists would be cut off.
        is_long = key.endswith(("_per_bar", "volume_m3", "_years")) or len(unit.label) > 9
        if is_long or (shape == "series" and isinstance(value, tuple)):
            view["css"] = "wb-double"
        return _BOXES[shape](label, None if is_word else value, unit, action, **view)

    def set(self, key: str, value: Any) -> None:
        about = type(self.values).model_fields[key]
        self.change({key: about.default if value is None and not about.is_required() else value})

    def uses(self, entries: Iterable[Entry]) -> bool:
        return uses(self.values, entries)

    def part(self, key: str) -> Self:
        values = getattr(self.values, key)
        return replace(
            self,
            values=values,
            change=lambda changes: self.change({key: values.replace(**changes)}),
            place=f"{self.place}{key}.",
        )

    def records(
        self,
        key: str,
        noun: str,
        name: Callable[[int, Any], str],
        new: Callable[[], Any],
        inputs: Callable[[Self], Iterable[ui.Control]],
    ) -> Iterator[ui.Control]:
        """A list, one record at a time. Records with a year are kept in order of time."""
        place, records = self.place + key, list(getattr(self.values, key))
        at = min(self.chosen.get(place, 0), len(records) - 1)

        def choose(number: int) -> None:
            self.chosen[place] = number
            self.redraw()

        def put(before: list[Any], record: Any, after: list[Any]) -> None:
            ordered = sorted([*before, record, *after], key=lambda each: getattr(each, "year", 0))
            self.change({key: ordered})
            choose(next(n for n, each in enumerate(ordered) if each is record))

        def remove() -> None:
            self.change({key: records[:at] + records[at + 1 :]})

        yield ui.note("", key=f"{place} break", css="wb-break")
        if records:
            names = {n: name(n, each) for n, each in enumerate(records)}
            yield ui.choice(noun.capitalize(), at, names, choose, key=place)
        add = {"key": f"{place}.add", "icon": "add", "css": "wb-double"}
        yield ui.button(f"Add {noun}", lambda: put(records, new(), []), **add)
        if records:
            label, look = f"Remove {noun}", {"icon": "remove", "css": "wb-icon-only"}
            yield ui.button(label, remove, key=f"{place}.remove", help=label, **look)
            yield ui.note("", key=f"{place} inputs", css="wb-break")

            def change(changes: dict[str, Any]) -> None:
                put(records[:at], records[at].replace(**changes), records[at + 1 :])

            yield from inputs(
                replace(self, values=records[at], change=change, place=f"{place}.{at + 1}.")
            )


def uses(values: Validated, entries: Iterable[Entry]) -> bool:
    """Whether any of these keys has left its default."""
    fields = type(values).model_fields
    return any(getattr(values, each.key) != fields[each.key].default for each in entries)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}" if count else ""


def by_year(_: int, record: Any) -> str:
    return f"Year {record.year:.4g}"


def numbered(first: int) -> Callable[[int, Any], str]:
    return lambda at, _: str(at + first)
