"""The sections on compressibility, capillarity, the initial state, aquifers and faults."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.fluid import SaturationRegion
from workbench.model.reservoir.aquifer import Aquifer, AquiferFaces
from workbench.model.reservoir.faces import Faces
from workbench.model.reservoir.initial_state import InitialState
from workbench.model.schedule.events import TransmissibilityEvent
from workbench.widgets.components import controls as ui
from workbench.widgets.components.quantities import quantities
from workbench.widgets.edits.relperm import set_tabulated
from workbench.widgets.forms.form import Entry, Form, Section, by_year, counted, numbered
from workbench.widgets.forms.units import unit_of

_OIL = (
    Entry("Oil volume factor", "oil_volume_factor", help="Reservoir volume for each at surface"),
    Entry("Oil compressibility", "oil_compressibility_per_bar"),
    Entry("Oil viscosibility", "oil_viscosibility_per_bar"),
)
_PVT = (
    Entry("Water volume factor", "water_volume_factor"),
    Entry("Water compressibility", "water_compressibility_per_bar"),
    Entry("Water viscosibility", "water_viscosibility_per_bar"),
    Entry("Reference pressure", "reference_pressure_bar", "initial", "Of factors and viscosities"),
    Entry("Rock compressibility", "rock_compressibility_per_bar"),
    Entry("Rock reference pressure", "rock_reference_pressure_bar", "the same", "Of the porosity"),
    Entry("Dissolved gas", "solution_gas_m3_m3", help="It is sold, and never comes free"),
    Entry("Bubble point", "bubble_point_bar", "none", "A plan that falls below it gets a notice"),
    Entry(
        "Oil table",
        "oil_pvt_table",
        "None. As in PVDO, it replaces the oil's own values.",
        shape=(("pressure", "bar"), ("volume factor", ""), ("viscosity", "cp")),
    ),
    Entry(
        "Gas table",
        "gas_volume_factor_table",
        "None. Only observed free gas needs it.",
        shape=(("pressure", "bar"), ("volume factor", "gas_volume_factor")),
    ),
)
_CAPILLARY = Entry("Capillary table", "capillary_table", "None", shape=(("Sw", ""), ("Pc", "bar")))
_RELPERM = Entry("Relperm table", "relperm_table", shape=(("Sw", ""), ("krw", ""), ("kro", "")))
_SCALING = Entry("Three-point scaling", "three_point_scaling", "", "As in SCALECRS", "switch")
_PRESSURE = Entry("Initial pressure", "pressure_bar", "none", "At the datum")
_INITIAL = (
    Entry("Datum", "datum_m", "top"),
    Entry("Oil-water contact", "oil_water_contact_m", "none", "Its depth. It needs gravity."),
    Entry("Pc at the contact", "contact_capillary_bar"),
    Entry("Slices of a cell", "slices", help="More give a truer oil in place at the contact"),
)
_MODEL = Entry("Model", "model", shape={"fetkovich": "Fetkovich", "carter-tracy": "Carter-Tracy"})
_AQUIFER = (
    Entry("Compressibility", "compressibility_per_bar", help="Of its rock and water together"),
    Entry("Aquifer pressure", "pressure_bar", "at rest"),
    Entry("Aquifer datum", "datum_m", "mean"),
)
_BY_MODEL = {
    "fetkovich": (
        Entry("Water volume", "volume_m3"),
        Entry("Productivity", "productivity_m3_day_bar"),
    ),
    "carter-tracy": (
        Entry("Permeability", "permeability_md"),
        Entry("Porosity", "porosity"),
        Entry("Inner radius", "radius_m", help="That of the reservoir which it surrounds"),
        Entry("Thickness", "thickness_m"),
        Entry("Angle", "angle_degrees"),
        Entry(
            "Influence table",
            "influence_table",
            "None: the aquifer is infinite",
            shape=(("dimensionless time", ""), ("dimensionless pressure", "")),
        ),
    ),
}
_USUAL_AQUIFERS: dict[str, dict[str, float]] = {
    "fetkovich": {"volume_m3": 1e8, "productivity_m3_day_bar": 10},
    "carter-tracy": {"permeability_md": 100, "porosity": 0.2, "radius_m": 1000, "thickness_m": 20},
}
_FACES = (
    Entry("Side", "side", shape={a + way: a + way for a in "ijk" for way in "-+"}),
    *(Entry(f"Cells {a}", a, "all", "The first and the last", "list") for a in "ijk"),
)
_AQUIFER_FACES = (
    *_FACES,
    Entry("Area of a face", "area_m2", "its own"),
    Entry("Area multiplier", "multiplier"),
    Entry("Inner faces too", "inner", "", "Those between two active cells", "switch"),
)
_FAULT_EVENT = (Entry("From year", "year"), Entry("Flow multiplier", "multiplier"))


def reservoir_sections(form: Form) -> Iterator[Section]:
    """`form` is that of the whole case."""
    case: Case = form.values
    yield _initial_state(form)
    fluid, own = form.part("fluid"), () if case.fluid.oil_pvt_table else _OIL
    aside = "compressible" if case.fluid.depends_on_pressure else "incompressible"
    yield Section(
        "Fluids under pressure", fluid.inputs((*own, *_PVT)), fluid.uses(own + _PVT), aside
    )
    yield _rock_types(form)
    aquifers = form.records("aquifers", "aquifer", numbered(1), _new_aquifer, _aquifer)
    count = len(case.aquifers)
    yield Section("Aquifers", list(aquifers), count > 0, counted(count, "aquifer") or "none")
    events = form.records("transmissibility_events", "change", by_year, _new_change, _change)
    count = len(case.transmissibility_events)
    yield Section("Faults that change", list(events), count > 0, counted(count, "change") or "none")


def _initial_state(form: Form) -> Section:
    case: Case = form.values
    if (initial := case.initial) is None:
        blank = replace(form, values=SimpleNamespace(pressure_bar=None), place="initial.")
        inside = [blank.input(_PRESSURE, partial(_set_pressure, form))]
    else:
        part = form.part("initial")
        inside = [part.input(_PRESSURE, partial(_set_pressure, form)), *part.inputs(_INITIAL)]
    inside.append(_by_layer(form, "Initial water by layer", "initial_water"))
    if initial is not None:
        new = partial(initial.replace, regions=())
        inside += part.records(
            "regions", "region", numbered(2), new, lambda each: each.inputs((_PRESSURE, *_INITIAL))
        )
        if initial.regions or "equilibrium_region" in case.field.cell_data:
            inside.append(_by_layer(form, "Region by layer", "equilibrium_region"))
    aside = "with a contact" if initial and initial.oil_water_contact_m is not None else ""
    return Section("Initial state", inside, initial is not None, aside)


def _set_pressure(form: Form, bar: float | None) -> None:
    initial = form.values.initial
    if bar is not None:
        form.set("initial", (initial.replace if initial else InitialState)(pressure_bar=bar))
    elif initial and initial != InitialState(pressure_bar=initial.pressure_bar):
        raise InputError("the other values of the initial state need it; clear those first")
    else:
        form.set("initial", None)


def _rock_types(form: Form) -> Section:
    case: Case = form.values
    fluid = form.part("fluid")

    def new() -> SaturationRegion:
        table = set_tabulated(case.fluid, True).relperm_table
        return SaturationRegion(relperm_table=table, capillary_table=case.fluid.capillary_table)

    inside = fluid.inputs((_CAPILLARY, _SCALING))
    inside += fluid.records(
        "regions", "rock type", numbered(2), new, lambda each: each.inputs((_RELPERM, _CAPILLARY))
    )
    if (count := len(case.fluid.regions)) or "saturation_region" in case.field.cell_data:
        inside.append(_by_layer(form, "Rock type by layer", "saturation_region"))
    in_use = count > 0 or fluid.uses((_CAPILLARY, _SCALING))
    aside = counted(count + 1, "rock type") if in_use else "none"
    return Section("Capillarity and rock types", inside, in_use, aside)


def _by_layer(form: Form, label: str, key: str) -> ui.Control:
    """One of the field's arrays. It stays as it is until something is typed."""
    field = form.values.field
    layers, shown, blank = field.shape[2], None, "not given"
    if key in field.cell_data:
        cells = np.broadcast_to(field.cell_data[key], field.active.shape)
        each = [np.unique(layer[used]) for layer, used in zip(cells, field.active, strict=True)]
        if all(values.size == 1 for values in each):
            shown = [values.item() for values in each]
        blank = "given cell by cell"

    def change(values: list[float] | None) -> None:
        data = {name: array for name, array in field.cell_data.items() if name != key}
        if values is not None:
            if len(values) not in (1, layers):
                raise InputError(f"give one number, or one for each of the {layers} layers")
            data[key] = np.broadcast_to(np.reshape(values, (-1, 1, 1)), field.active.shape)
        form.change({"field": field.replace(cell_data=data)})

    view: dict[str, Any] = {"placeholder": blank, "css": "wb-double", "key": f"cell_data.{key}"}
    about = "From the top down. A case file can give it cell by cell."
    return quantities(label, shown, unit_of(key, form.units), change, help=about, **view)


def _new_aquifer() -> Aquifer:
    usual, faces = _USUAL_AQUIFERS["fetkovich"], [{"side": "i-"}]
    return Aquifer(model="fetkovich", faces=faces, compressibility_per_bar=1e-4, **usual)


def _aquifer(form: Form) -> Iterator[ui.Control]:
    def set_model(model: str) -> None:
        if model != form.values.model:
            unused = {
                e.key: Aquifer.model_fields[e.key].default for e in _BY_MODEL[form.values.model]
            }
            form.change(unused | _USUAL_AQUIFERS[model] | {"model": model})

    yield form.input(_MODEL, set_model)
    yield from form.inputs((*_AQUIFER, *_BY_MODEL[form.values.model]))
    new = partial(AquiferFaces, side="i+")
    yield from form.records("faces", "boundary", _side, new, lambda f: f.inputs(_AQUIFER_FACES))


def _new_change() -> TransmissibilityEvent:
    return TransmissibilityEvent(year=1, multiplier=1, faces=[{"side": "i+", "i": (1, 1)}])


def _change(form: Form) -> Iterator[ui.Control]:
    yield from form.inputs(_FAULT_EVENT)
    new = partial(Faces, side="i+", i=(1, 1))
    yield from form.records("faces", "plane", _side, new, lambda each: each.inputs(_FACES))


def _side(at: int, faces: Faces) -> str:
    return f"{at + 1}: {faces.side}"
