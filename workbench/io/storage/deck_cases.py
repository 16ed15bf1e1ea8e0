"""The case of a deck, with what a case file changes in it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from workbench.errors import InputError
from workbench.io.contents import Contents
from workbench.io.eclipse.deck.loading import read_deck
from workbench.io.eclipse.output.restart import read_restart
from workbench.io.fields.assembly.sources import Place, Source
from workbench.io.fields.loading import read_field
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.schedule.controls import amended
from workbench.model.validation import Validated, is_sequence, show, suggestion
from workbench.model.well import Well

_TIMING = ("start_date", "years", "control_periods", "control_years")
_COREY = ("exponent", "endpoint", "connate_water", "residual_oil")
_OIL_PVT = ("volume_factor", "viscosity_cp", "compressibility_per_bar", "viscosibility_per_bar")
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
    changes = {key: _merged(getattr(case, key), value) for key, value in values.items()}
    return case.replace(**changes, wells=wells), notes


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


def _merged(own: Any, given: Any) -> Any:
    """A table changes only its own keys, and clears what would contradict them."""
    if not isinstance(own, Validated) or not isinstance(given, dict):
        return given
    values, known = dict(own), type(own).model_fields
    oil_pvt = {f"oil_{key}" for key in _OIL_PVT}
    corey = {key for key in known if key.endswith(_COREY)}
    for table, keys in (("relperm_table", corey), ("oil_pvt_table", oil_pvt)):
        if table in given:
            values = {key: value for key, value in values.items() if key not in keys}
        elif keys & given.keys() and values.get(table) is not None:
            key = min(keys & given.keys())
            raise InputError(f"{key} has no effect beside the deck's table; give {table} instead")
    if values.get("events") and "events" not in given:  # a capacity holds for the whole plan
        dated = {key: given[key] for key in given if key in type(values["events"][0]).model_fields}
        values["events"] = [dict(event) | dated for event in values["events"]]
    return values | given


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
        name = changes.get("name")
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
