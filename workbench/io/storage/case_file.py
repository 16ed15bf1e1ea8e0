"""Cases as TOML files."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from workbench.errors import InputError
from workbench.io.eclipse.deck.loading import is_deck
from workbench.io.fields.assembly.sources import Place
from workbench.io.fields.builtin import builtin_field, builtin_name
from workbench.io.fields.loading import read_field, refuse_unknown, warn
from workbench.io.limits import check_file
from workbench.io.storage.atomic import FilePath, as_path, replacing
from workbench.io.storage.bundle import case_in_bundle, is_bundle_path
from workbench.io.storage.cell_files import take_cell_data, with_cell_data
from workbench.io.storage.deck_archives import read_archive, save_archive
from workbench.io.storage.deck_cases import deck_case, restarted
from workbench.io.storage.overwriting import CASE_FILE, Kind, check_output
from workbench.io.storage.results import write_netcdf
from workbench.io.storage.toml_text import read_toml
from workbench.io.text import read_text
from workbench.model.case import Case
from workbench.model.datasets.case import case_values
from workbench.model.economics import Economics
from workbench.model.field import Field
from workbench.model.fluid import Fluid
from workbench.model.validation import show, suggestion
from workbench.resources import DATA

_PROBLEMS = DATA / "problems"
_TOP_KEYS = (
    "years",
    "control_periods",
    "gravity",
    "face_mobility",
    "min_spacing_m",
    "objective",
    "tail_share",
    "control_years",
    "throttle",
    "held_back",
    "deck",
    "start_date",
    "restart",
    "remove_wells",
)
_KEYS = (*Case.model_fields, "restart", "remove_wells", "cell_data")
_LISTS = {"wells": "well", "no_drill_areas": "no-drill area"}


def builtin_cases() -> dict[str, str]:
    """List the cases that `load_case`, `simulate` and `optimize` know by name.

    Returns
    -------
    dict of str to str
        Each name, with a line about the case.

    See Also
    --------
    load_case : Loads one.

    Examples
    --------
    >>> import workbench as wb
    >>> wb.builtin_cases()["1A"]
    'One injector and one producer, no rate limit'
    """
    return {
        path.stem: read_text(path).partition("\n")[0].removeprefix("# ")
        for path in sorted(_PROBLEMS.glob("*.toml"))
    }


def load_case(source: FilePath | Case) -> Case:
    """Load a built-in case, a TOML case file, or a whole Eclipse deck.

    A deck gives the field, the fluids, the initial state, the wells and their schedule, from its
    START to its last date. Its wells are pinned and paid for. `case.field.account` lists whatever
    is left out or approximated.

    Parameters
    ----------
    source : str, path or Case
        A name from `builtin_cases` in any letter case, a case file, or a deck such as
        "MODEL.DATA". Paths inside a file start from its own folder. A ".workbench" file from the
        app gives its case, or its workspace's present one. A Case is returned as it is.

    Returns
    -------
    Case
        With its field loaded.

    Raises
    ------
    InputError
        If the file or its field cannot be read, a key is unknown, or a value is not allowed.

    Warns
    -----
    FieldWarning
        As `load_field` does, for the case's field, and for each thing in a deck that is left out
        or approximated.

    See Also
    --------
    save_case : Writes a case file.

    Examples
    --------
    >>> import workbench as wb
    >>> case = wb.load_case("1B")
    >>> case.years, [well.name for well in case.wells]
    (12.0, ['I1', 'P1'])
    """
    case, notes = read_case(source)
    warn(notes)
    return case


def read_case(source: FilePath | Case, *, root: Path | None = None) -> tuple[Case, list[str]]:
    """As `load_case`, but returning the warnings. No file outside `root` is read."""
    if isinstance(source, Case):
        return source, []
    path = _locate(source, root)
    if is_bundle_path(path):
        return case_in_bundle(path), []
    place = Place(path.parent, root)
    if is_deck(path):
        return deck_case(path, {}, place)
    values = read_toml(path)
    try:
        return _case_of({"name": path.stem, **values}, place)
    except InputError as error:
        if path.parent != _PROBLEMS:
            error.args = (f"{path.name}: {error}",)  # the same error, for its option and candidates
        raise


def _case_of(values: dict[str, Any], place: Place) -> tuple[Case, list[str]]:
    _check_tables(values)
    for key in values:
        if key not in _KEYS:
            raise InputError(f"unknown key {show(key)}; {suggestion(key, _KEYS)}")
    _tidy_lists(values)
    cell_data, restart = take_cell_data(values), values.pop("restart", None)
    flips = isinstance(values.get("field"), dict) and values["field"].get("flip_rows") is True
    notes: list[str] = []

    def completed(field: Field) -> Field:
        return (
            with_cell_data(field, cell_data, place, notes, flip_rows=flips) if cell_data else field
        )

    if isinstance(values.get("deck"), str):  # a saved case has a table there, and its own field
        path = check_file(place.locate(values.pop("deck")), place.root)
        case, own_notes = deck_case(path, values, place)
        case = case.replace(field=completed(case.field))
    elif "remove_wells" in values:
        raise InputError('remove_wells needs a deck, as in deck = "MODEL.DATA"')
    else:
        field, own_notes = _read_field(values.pop("field", None), place)
        own_notes += read_archive(values.get("deck"), place)
        case = Case(**values, field=completed(field))
    if restart is not None:
        case = restarted(case, restart, place, notes)
    return case, [*own_notes, *notes]


def case_files(sources: Iterable[object]) -> list[Path]:
    """The files that these built-in names or paths stand for. Any other source is passed over."""
    files = []
    for source in sources:
        with suppress(InputError):
            files.append(_locate(source, None))
    return files


def _locate(source: object, root: Path | None) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"case = {show(source)}: must be a built-in name, a file or a Case")
    if isinstance(source, str):
        names = builtin_cases()
        if name := {name.lower(): name for name in names}.get(source.strip().lower()):
            return _PROBLEMS / f"{name}.toml"
        refuse_unknown(source, Path(source), "case", names)
    return check_file(as_path(source), root)


def _check_tables(values: dict[str, Any]) -> None:
    """A key belongs to the heading above it, so one added at the end lands in the last well."""
    homes = dict.fromkeys(_TOP_KEYS, "above the first [heading]")
    for heading, model in (("fluid", Fluid), ("economics", Economics)):
        homes |= dict.fromkeys(model.model_fields, f"under [{heading}]")
    del homes["regions"]  # [initial] has its own
    tables = [("above the first [heading]", values)]
    for heading, value in values.items():
        tables += [
            (f"under [{heading}]", table)
            for table in (value if isinstance(value, list) else [value])
            if isinstance(table, dict) and heading in Case.model_fields.keys() - {"history", "deck"}
        ]
    for place, table in tables:
        for key in table:
            if homes.get(key, place) != place:
                raise InputError(f"unknown key {show(key)} in this place; move it {homes[key]}")


def _read_field(table: Any, place: Place) -> tuple[Field, list[str]]:
    if not isinstance(table, dict):
        raise InputError('there must be a [field] table, with a line such as source = "perm.csv"')
    if "source" not in table and not table.get("realizations"):
        raise InputError("[field] has no source: give a built-in name or a file")
    source = table.pop("source", None)
    if not isinstance(source, str | list | None):
        raise InputError(f"source = {show(source)}: must be a built-in name or a file")
    return read_field(source, table, folder=place.folder, root=place.root)


def _tidy_lists(values: dict[str, Any]) -> None:
    for key, each in _LISTS.items():
        if isinstance(values.get(key), dict):
            raise InputError(f"each {each} starts with [[{key}]], in double brackets")
    wells = values.get("wells")
    for well in wells if isinstance(wells, list) else ():
        if isinstance(well, dict) and isinstance(well.get("kind"), str):
            well["kind"] = well["kind"].strip().lower()


def save_case(case: Case, path: FilePath) -> list[Path]:
    """Write a case file that `load_case` reads back as an equal case.

    A built-in field is named in the file. Any other is written beside it, as NAME.field-DIGEST.nc.
    So is the deck that a case was loaded from, as NAME.deck-DIGEST.zip. Keep them together.

    Parameters
    ----------
    case : Case
        The case to write.
    path : str or path
        The TOML file. A case file there is replaced, and stays whole if the save fails.

    Returns
    -------
    list of pathlib.Path
        The case file, followed by the files of its field and its deck, if it has any.

    Raises
    ------
    InputError
        If the file cannot be written, or a file of another kind is there.

    See Also
    --------
    load_case : Reads it back.
    export : Writes a deck, a report or a table.

    Examples
    --------
    >>> import workbench as wb
    >>> case = wb.load_case("1B").move_well("P1", (40, 30))
    >>> [file.name for file in wb.save_case(case, "mine.toml")]
    ['mine.toml']
    >>> wb.load_case("mine.toml") == case
    True
    """
    if not isinstance(case, Case):
        raise InputError(f"case = {show(case)}: must be a Case, as load_case returns")
    target = as_path(path)
    check_output(path, CASE_FILE, field_files=case.field.account.files)
    values, files = case_values(case), [target]
    lists = {key: values.pop(key, ()) for key in _LISTS}
    if (field := _builtin_table(case.field)) is None:
        files.append(_save_field(case.field, target))
        field = {"source": files[-1].name}
    if case.deck is not None and case.deck.archive:
        files.append(save_archive(case.deck, target))
        values["deck"]["archive"] = files[-1].name
    tables = [tomli_w.dumps({"field": field, **values})]
    tables += [_entry(key, each) for key in lists for each in lists[key]]
    with replacing(target) as temporary:
        temporary.write_text(_lists_on_one_line("\n".join(tables)), encoding="utf-8")
    return files


def _entry(key: str, values: dict[str, Any]) -> str:
    """One table of the list `key`, with the headings of its own tables under that."""
    text = re.sub(r"^\[+", rf"\g<0>{key}.", tomli_w.dumps(values), flags=re.MULTILINE)
    return f"[[{key}]]\n{text}"


def _builtin_table(field: Field) -> dict[str, Any] | None:
    if (name := builtin_name(field.name)) is None:
        return None
    with suppress(InputError):  # its data is not on this computer
        whole, count = builtin_field(name), field.shape[2]
        if whole == field:
            return {"source": name}
        for first in range(1, whole.shape[2] - count + 2):
            layers = [first, first + count - 1]
            is_alike = np.array_equal(whole.permx_md[first - 1], field.permx_md[0])
            if is_alike and whole.select_layers(layers) == field:
                return {"source": name, "layers": layers}
    return None


def _save_field(field: Field, case_path: Path) -> Path:
    # Named by its content, so that it never replaces a field that another case file relies on.
    path = case_path.with_name(f"{case_path.stem}.field-{field.fingerprint[:10]}.nc")
    there = None
    with suppress(InputError):
        there = read_field(path, {})[0] if path.is_file() else None
    if there is not None and (there, there.name) == (field, field.name):
        return path
    check_output(path, Kind("this field", lambda _: there == field))
    dataset = field.to_dataset()
    packed = {name: {"zlib": True, "complevel": 1} for name in dataset if dataset[name].ndim > 1}
    write_netcdf(dataset, path, packed)
    return path


def _lists_on_one_line(text: str) -> str:
    def join(match: re.Match[str]) -> str:
        return f"[{' '.join(match[1].split()).rstrip(',')}]"

    return re.sub(r"\[\n((?: +[-+.\de]+,\n)+) *\]", join, text)
