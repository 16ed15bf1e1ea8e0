"""One call for every kind of export, chosen by the file's ending."""

from collections.abc import Mapping
from os import PathLike

import xarray as xr

from workbench.errors import InputError
from workbench.exports.report import write_report
from workbench.exports.spreadsheets import write_spreadsheet
from workbench.io.atomic import FilePath, as_path, check_writable
from workbench.io.case_file import field_files, load_case, save_case
from workbench.io.eclipse.deck_writer import write_deck
from workbench.io.results import load_result
from workbench.model.case import Case
from workbench.model.datasets import case_from_dataset
from workbench.model.results import named_results
from workbench.model.selection import one_result
from workbench.model.validation import show
from workbench.plots.units import unit_system
from workbench.study.simulation import simulate
from workbench.study.study_dataset import best_run, is_study

Source = Case | xr.Dataset | Mapping[str, xr.Dataset] | FilePath

_HDF5_SIGNATURE = b"\x89HDF"


def export(source: Source, path: FilePath, *, units: str = "metric") -> None:
    """Write a case or a result, or the file or built-in name of one, as the ending of `path` asks.

    `.html` is a report that opens offline, and `.csv` each well's rates and schedule; a case is
    simulated first. Of a study, or of a dictionary of named results, both give the comparison.
    `.toml` is a case file and `.DATA` a deck for OPM Flow or Eclipse; of a run or a study they hold
    the best plan, and they are always metric. With realisations, NAME.DATA holds the map's rock,
    and beside it NAME_R1.DATA, NAME_R2.DATA and so on hold each of them.
    """
    unit_system(units)
    ending = as_path(path).suffix.lower()
    if ending not in (".html", ".htm", ".csv", ".toml", ".data"):
        raise InputError(f"cannot export to {path}: it must end in .html, .csv, .toml or .DATA")
    is_plan = ending in (".toml", ".data")
    if is_plan and units != "metric":
        raise InputError(f"units = {show(units)}: a case file or a deck is always metric")
    check_writable(path)
    loaded = _load(source)
    decks = _decks(_plan_of(loaded), path) if ending == ".data" else {}
    for target in decks or [path]:
        check_writable(target)
        if isinstance(loaded, Case) and isinstance(source, str | PathLike):
            _spare_the_field(source, target)
    for target, case in decks.items():
        write_deck(case, target)
    if ending == ".toml":
        save_case(_plan_of(loaded), path)
    elif not decks:
        results = simulate(loaded) if isinstance(loaded, Case) else loaded
        (write_spreadsheet if ending == ".csv" else write_report)(results, path, units)


def _decks(case: Case, path: FilePath) -> dict[FilePath, Case]:
    decks, main = {path: case}, as_path(path)
    for number, each in enumerate(case.realizations() if case.field.realizations else (), 1):
        decks[main.with_stem(f"{main.stem}_R{number}")] = each
    return decks


def _spare_the_field(case_file: FilePath, path: FilePath) -> None:
    target = as_path(path)
    if target.exists() and any(target.samefile(each) for each in field_files(case_file)):
        raise InputError(f"cannot export to {path}: the case reads its field from that file")


def _load(source: Source) -> Case | xr.Dataset | dict[str, xr.Dataset]:
    if isinstance(source, Case):
        return source
    if isinstance(source, Mapping) and not isinstance(source, xr.Dataset):
        return named_results(source)
    if not isinstance(source, xr.Dataset) and not _is_result_file(source):
        return load_case(source)
    dataset = source if isinstance(source, xr.Dataset) else load_result(source)
    return dataset if is_study(dataset) else one_result(dataset)


def _is_result_file(source: FilePath) -> bool:
    try:
        place = as_path(source)
        if place.suffix.lower() == ".nc":
            return True
        if not place.is_file():
            return False
        with place.open("rb") as file:
            return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
    except (InputError, OSError):  # load_case says what is wrong
        return False


def _plan_of(loaded: Case | xr.Dataset | dict[str, xr.Dataset]) -> Case:
    if isinstance(loaded, dict):
        raise InputError(
            "a case file or a deck holds one plan; export one result, not a dictionary"
        )
    if isinstance(loaded, Case):
        return loaded
    return case_from_dataset(best_run(loaded) if is_study(loaded) else loaded)
