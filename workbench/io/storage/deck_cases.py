"""The case of a deck, with what a case file changes in it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import Contents
from workbench.io.eclipse.deck.loading import read_deck
from workbench.io.eclipse.output.restart import read_restart
from workbench.io.fields.assembly.sources import Place, Source
from workbench.io.fields.loading import read_field
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.reservoir.equilibrium import initial_state
from workbench.model.reservoir.pvt import pvt_of
from workbench.model.reservoir.saturation_functions import saturation_tables, table_end_points
from workbench.model.schedule.controls import amended
from workbench.model.schedule.timeline import CAPACITY_KEYS
from workbench.model.validation import Validated, is_sequence, show, suggestion
from workbench.model.well import Well

_TIMING = ("start_date", "years", "control_periods", "control_years")
_COREY_KEYS = {
    *("water_exponent", "oil_exponent", "water_endpoint", "oil_endpoint"),
    *("connate_water", "residual_oil"),
}
_OIL_KEYS = {
    *("oil_volume_factor", "oil_viscosity_cp"),
    *("oil_compressibility_per_bar", "oil_viscosibility_per_bar"),
}
# The deck's array that would leave a key of [initial] without effect.
_OVERRIDING = {"pressure_bar": "initial_pressure_bar", "oil_water_contact_m": "initial_water"}
_STAND_IN = Well(name="no well", kind="producer", cell=(1, 1), bhp_bar=1, drilled=False)


def deck_case(path: Path, values: dict[str, Any], place: Place) -> tuple[Case, list[str]]:
    """`values` are the case file's other keys, whose paths start from `place`."""
    options = values.pop("field", {})
    if not isinstance(options, dict):
        raise InputError(f"field = {show(options)}: must be a table, under [field]")
    for key in {"source", "layers", "shape"} & options.keys():
        raise InputError(f"[field] cannot have {key} beside deck, which gives the grid")

    def make_field(contents: Contents) -> tuple[Field, list[str]]:
        source = Source(contents, path.name, path)
        return read_field(source, options, folder=place.folder, root=place.root)

    own, notes = read_deck(path, place.root, make_field)
    if not own["years"] and "years" not in values:
        raise InputError(f"{path.name} has no DATES or TSTEP; give years in a case file")
    if not own["wells"] and not values.get("wells"):
        raise InputError(f"{path.name} has no wells; add some with [[wells]] in a case file")
    try:
        case = _case_of(own)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    case = case.replace(**{key: values.pop(key) for key in _TIMING if key in values})
    wells = _wells(case, values.pop("wells", []), values.pop("remove_wells", []))
    return case.replace(**_changes(case, values, notes), wells=wells), notes


def unamended_case(path: Path) -> Case:
    """The case of a deck as it stands, which may lack wells and a schedule."""

    def make_field(contents: Contents) -> tuple[Field, list[str]]:
        return read_field(Source(contents, path.name, path), {})

    return _case_of(read_deck(path, path.parent, make_field).values)


def _case_of(own: dict[str, Any]) -> Case:
    return Case(**own | {"wells": own["wells"] or [_STAND_IN], "years": own["years"] or 1.0})


def restarted(case: Case, file: object, place: Place, notes: list[str]) -> Case:
    """The case with the state at its start taken from a restart file."""
    if not isinstance(file, str):
        raise InputError(f"restart = {show(file)}: must be a file")
    if case.history is None or case.start_date is None:
        raise InputError("restart needs a deck, and a start_date after the deck's START")
    path, field = place.locate(file), case.field
    state = read_restart(path, case.start_date, field.active, place.root)
    account = replace(field.account, files=(*field.account.files, path.resolve()))
    data = {"restart_water": state.water_saturation, "restart_pressure_bar": state.pressure_bar}
    changes: dict[str, Any] = {
        "field": field.replace(cell_data={**field.cell_data, **data}, account=account),
        "history": case.history.replace(restart_years=case.history.years),
    }
    if state.has_free_gas and case.deck is not None and not case.deck.needs_flow:
        changes["deck"] = case.deck.replace(needs_flow=[f"free gas (SGAS in {path.name})"])
        notes.append(f'{path.name} has free gas, so the case needs simulator="flow"')
    if case.aquifers:
        notes.append(
            f"{path.name}: what the aquifers gave before start_date is left out, so their support "
            "may be off; without restart, the history is simulated with them"
        )
    if field.realizations:
        notes.append(f"{path.name} gives every realisation the same state at start_date")
    return case.replace(**changes)


def _changes(case: Case, values: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    """A table changes only its own keys, and clears what would override them."""
    changes = dict(values)
    for key, given in values.items():
        own = getattr(case, key)
        if isinstance(own, Validated) and isinstance(given, dict):
            kept = {name: getattr(own, name) for name in own.model_fields_set}
            changes[key] = (_fluid_beside(given, case, notes) if key == "fluid" else kept) | given
    if isinstance(given := values.get("facilities"), dict) and "events" not in given:
        dated = {key: given[key] for key in CAPACITY_KEYS if key in given}  # they hold throughout
        changes["facilities"]["events"] = [dict(each) | dated for each in case.facilities.events]
    if isinstance(given := values.get("initial"), dict):
        overriding = {_OVERRIDING.get(key) for key in given} & case.field.cell_data.keys()
        data = {k: v for k, v in case.field.cell_data.items() if k not in overriding}
        changes["field"] = case.field.replace(cell_data=data) if overriding else case.field
    return changes


def _fluid_beside(given: dict[str, Any], case: Case, notes: list[str]) -> dict[str, Any]:
    """What remains of the deck's fluid. Numbers and a table of one thing replace each other."""
    fluid, values = case.fluid, dict(case.fluid)
    if "initial_water" in given:
        raise InputError("beside a deck, give [initial] water_saturation in place of initial_water")
    for table, keys in (("relperm_table", _COREY_KEYS), ("oil_pvt_table", _OIL_KEYS)):
        if table in given:
            values = {key: value for key, value in values.items() if key not in keys}
    if given.keys() & _COREY_KEYS and fluid.relperm_table and "relperm_table" not in given:
        ends = table_end_points(saturation_tables(fluid)[0])
        values |= {key: ends[key] for key in _COREY_KEYS if key in ends} | {"relperm_table": None}
        notes.append("Corey's curves take the place of the deck's first table, at its end points")
    if given.keys() & _OIL_KEYS and fluid.oil_pvt_table and "oil_pvt_table" not in given:
        pressure_bar = initial_state(case).pressure_bar
        pvt, near_bar = pvt_of(fluid, True, pressure_bar), np.array([0, -0.5, 0.5]) + pressure_bar
        values |= {"oil_pvt_table": None, "reference_pressure_bar": pressure_bar}
        for name, phase in (("oil", pvt.oil), ("water", pvt.water)):
            shrinkage = phase.shrinkage(near_bar)
            viscosity = shrinkage / phase.fluidity(near_bar)
            values[f"{name}_volume_factor"] = 1 / shrinkage[0]
            values[f"{name}_viscosity_cp"] = viscosity[0]
            if name == "oil":
                values["oil_compressibility_per_bar"] = np.log(shrinkage[2] / shrinkage[1])
                values["oil_viscosibility_per_bar"] = np.log(viscosity[2] / viscosity[1])
        notes.append(
            f"the oil's properties at {pressure_bar:g} bar and their slopes there take the place "
            "of the deck's table"
        )
    return values


def _wells(case: Case, given: Any, removed: Any) -> list[Any]:
    wells: dict[str, Any] = {well.name: well for well in case.wells if well.name != _STAND_IN.name}
    if not is_sequence(removed) or not all(isinstance(name, str) for name in removed):
        raise InputError(f"remove_wells = {show(removed)}: must be a list of names")
    if not is_sequence(given) or not all(isinstance(each, dict) for each in given):
        raise InputError(f"wells = {show(given)}: each well starts with [[wells]]")
    for name in dict.fromkeys(removed):
        if wells.pop(name, None) is None:
            raise InputError(
                f"remove_wells: the deck has no well {show(name)}; {_hint(name, wells)}"
            )
    new = []
    for changes in given:
        if (name := changes.get("name")) is None:
            raise InputError("a well under [[wells]] has no name")
        if "kind" in changes:
            if isinstance(name, str) and name in wells:
                raise InputError(
                    f"well {show(name)} is in the deck: leave out kind to amend it, or name it in "
                    "remove_wells to replace it"
                )
            new.append(changes)
        elif not isinstance(name, str) or name not in wells:
            raise InputError(
                f"the deck has no well {show(name)} to amend, and a new well needs a kind; "
                f"{_hint(name, wells)}"
            )
        else:
            try:
                wells[name] = amended(wells[name], changes, case.period_edges)
            except InputError as error:
                raise InputError(f"well {show(name)}: {error}") from None
    return [*wells.values(), *new]


def _hint(name: object, wells: dict[str, Any]) -> str:
    return suggestion(name, wells) if wells else "it has none"
