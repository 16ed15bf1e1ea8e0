"""The sections on a well's completion, limits, drilling and conversion."""

from collections.abc import Callable, Iterator
from typing import Any

from workbench.model.case import Case
from workbench.model.schedule.events import WellEvent
from workbench.model.trajectory import path_length_m
from workbench.model.well import Connection, Well
from workbench.widgets.components import controls as ui
from workbench.widgets.components.quantities import quantity
from workbench.widgets.edits import case as edits
from workbench.widgets.edits import completion
from workbench.widgets.forms.form import Entry, Form, Section, by_year, counted, uses
from workbench.widgets.forms.units import unit_of

# Takes an edit of a case, a well's name and perhaps a value, and gives the action that makes it.
Editor = Callable[[Callable[..., Case]], Callable[..., object]]

_SHAPES = {"vertical": "Vertical", "path": "Horizontal", "connections": "Cell by cell"}
_SKIN = Entry("Skin", "skin", help="Above zero for damage, and below for stimulation")
_LAYERS = (
    Entry("Layers", "layers", "all", "The first and the last that are open", "list"),
    Entry("Layers to choose from", "layers_range", "fixed", "For an optimiser", "list"),
)
_PATH = (
    Entry("Length range", "length_range_m", "fixed", "The shortest and the longest", "list"),
    Entry("Path, heel first", "path_m", shape=(("x", "m"), ("y", "m"), ("depth", "m"))),
)
_CONNECTION = (
    Entry("Cell i, j, k", "cell", shape="list"),
    Entry("Direction", "direction", shape={axis: axis for axis in "xyz"}),
    Entry("Factor", "factor", "computed", "If it is given, Kh, the radii and the skin are unused"),
    Entry("Kh", "kh_md_m", "computed"),
    Entry("Equivalent radius", "equivalent_radius_m", "computed"),
    Entry("Own radius", "radius_m", "the well's"),
    Entry("Own skin", "skin", "the well's"),
    Entry("Multiplier", "multiplier"),
    Entry("Opens in year", "start_year", "open"),
    Entry("Closes in year", "end_year", "never"),
)
_TARGETS = {each: each.capitalize() for each in ("liquid", "oil", "water", "reservoir")}
_TARGET = Entry("Rate target", "rate_target", help="What the schedule measures", shape=_TARGETS)
_ECONOMIC = (
    Entry("Water-cut limit", "max_water_cut", "none", "Beyond it, a producer is shut for good"),
    Entry("Least oil rate", "min_oil_rate_m3_day", "none", "Below it, a producer is shut for good"),
)
_EVENT = (
    Entry("From year", "year", help="An event holds until the next, beside the schedule"),
    Entry("Shut", "shut", shape="switch"),
    Entry(
        "Run as", "kind", shape={None: "Its kind", "producer": "Producer", "injector": "Injector"}
    ),
    Entry("BHP bound", "bhp_bar", "none", "A producer's lowest, or an injector's highest"),
    *(Entry(f"Most {what}", f"{what}_rate_m3_day", "none") for what in _TARGETS),
    *(each._replace(label=f"{each.label} then") for each in _ECONOMIC),
    Entry("Uptime", "efficiency"),
    Entry("Event cost", "cost_usd"),
    *(Entry(f"Observed {what}", f"observed_{what}_m3_day") for what in ("oil", "water", "gas")),
    Entry("Observed BHP", "observed_bhp_bar"),
)
_DRILLING = (
    Entry("Start year", "start_year", help="It opens then, and its cost falls then"),
    Entry("Earliest start", "earliest_start_year", "start year", "For an optimiser"),
    Entry("Latest start", "latest_start_year", "no delay", "For an optimiser"),
    Entry("Optional", "optional", "", "An optimiser may leave it undrilled", "switch"),
    Entry("Drilled", "drilled", "", "An undrilled well costs nothing and never flows", "switch"),
)
_CONVERTIBLE = Entry(
    "Convertible",
    "convertible",
    help="An optimiser may drill a new well as the other kind, or convert one that exists",
    shape="switch",
)
_CONVERSION = (
    Entry("Convert in year", "conversion_year", "never"),
    Entry("Conversion cost", "conversion_cost_usd"),
)
_WINDOW = Entry("Years to choose from", "conversion_year_range", "any", "First, last", "list")
_OTHER_CONTROLS = {
    False: (
        Entry("Its BHP", "bhp_bar", shape="series"),
        Entry("Its BHP range", "bhp_range_bar", "fixed", shape="list"),
    ),
    True: (
        Entry("Its rate", "rate_m3_day", shape="series"),
        Entry("Its rate range", "rate_range_m3_day", "fixed", shape="list"),
        Entry("Its BHP limit", "bhp_limit_bar"),
        _TARGET._replace(label="Its rate target"),
    ),
}
_OTHER_MODES = {None: "Like the others", False: "BHP", True: "Rate"}


def well_sections(case: Case, form: Form, editor: Editor) -> Iterator[Section]:
    """`form` is that of one well. A section is in use if any of the case's wells uses it."""
    well: Well = form.values

    def any_uses(*entries: Entry) -> bool:
        return any(uses(each, entries) for each in case.wells)

    in_use = any_uses(_SKIN, *_LAYERS, *_PATH)
    shape = _SHAPES[completion.shape_of(well)].lower()
    yield Section("Completion", list(_completion(form, editor)), in_use, shape)
    in_use = any_uses(_TARGET, *_ECONOMIC) or any(map(edits.has_dated_limits, case.wells))
    events = counted(len(well.events), "event")
    yield Section("Limits and events", list(_limits(form, editor)), in_use, events)
    start = case.scheduled_wells[case.wells.index(well)].start_year
    aside = f"opens in year {start:.3g}" if start else ""
    aside = aside if well.drilled else "undrilled"
    yield Section("Drilling", form.inputs(_DRILLING), any_uses(*_DRILLING), aside)
    in_use = any_uses(_CONVERTIBLE, *_CONVERSION)
    yield Section("Conversion", list(_conversion(form, editor)), in_use)


def _completion(form: Form, editor: Editor) -> Iterator[ui.Control]:
    well: Well = form.values
    shape = completion.shape_of(well)
    yield ui.choice("Shape", shape, _SHAPES, editor(completion.set_shape))
    yield form.input(_SKIN, lambda skin: editor(completion.set_bore)("skin", skin or 0))
    if well.path_m is not None:
        length, change = path_length_m(well.path_m), editor(completion.set_length)
        yield quantity("Length", length, unit_of("m", form.units), change, help="The heel stays")
        yield from form.inputs(_PATH)
    elif well.connections:

        def new() -> Connection:
            return Connection(cell=well.connections[-1].cell)

        def name(_: int, connection: Connection) -> str:
            return ", ".join(map(str, connection.cell))

        yield from form.records("connections", "cell", name, new, lambda f: f.inputs(_CONNECTION))
    else:
        yield from form.inputs(_LAYERS)


def _limits(form: Form, editor: Editor) -> Iterator[ui.Control]:
    well: Well = form.values
    if well.is_rate_controlled:
        yield form.input(_TARGET)
    if not well.is_injector or form.uses(_ECONOMIC):
        yield from form.inputs(_ECONOMIC)
    if edits.has_dated_limits(well):
        words = "Events limit this well too. Whichever allows the least flow decides."
        yield ui.note(words, "warning", key="dated limits")
        about = "Clear the pressures and rates of its events, so that the schedule decides"
        yield ui.button(
            "Drop their limits", editor(edits.drop_dated_limits), help=about, css="wb-double"
        )

    def new() -> WellEvent:
        return WellEvent(year=well.events[-1].year + 1 if well.events else 1)

    yield from form.records("events", "event", by_year, new, lambda each: each.inputs(_EVENT))


def _conversion(form: Form, editor: Editor) -> Iterator[ui.Control]:
    well: Well = form.values

    def set_convertible(is_on: bool) -> None:
        cleared: dict[str, Any] = {} if is_on else {"conversion_year_range": None}
        form.change({"convertible": is_on} | cleared)

    yield form.input(_CONVERTIBLE, set_convertible)
    yield from form.inputs((*_CONVERSION, *[_WINDOW] * well.convertible))
    own = well.other_controls
    mode = None if own is None else own.is_rate_controlled
    change = editor(edits.set_other_controls)
    yield ui.choice(f"As {well.other_kind}", mode, _OTHER_MODES, change, key="other_controls")
    if mode is not None:
        yield from form.part("other_controls").inputs(_OTHER_CONTROLS[mode])
