"""One call for every kind of export, chosen by the file's ending."""

from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from workbench.comparison.dataset import best_run, is_study
from workbench.errors import InputError
from workbench.evaluation.simulation import simulate
from workbench.exports.decks import write_decks, write_include
from workbench.exports.report import write_report
from workbench.exports.spreadsheets import write_spreadsheet
from workbench.io.fields.loading import warn
from workbench.io.storage.atomic import FilePath, as_path, check_writable
from workbench.io.storage.case_file import case_files, read_case, save_case
from workbench.io.storage.overwriting import CASE_FILE, DECK, REPORT, SCHEDULE, TABLE, check_output
from workbench.io.storage.results import is_result_file, load_result
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset, field_files_of
from workbench.model.datasets.results import named_results
from workbench.model.datasets.selection import one_result
from workbench.model.validation import show
from workbench.plots.units import unit_system

Source = Case | xr.Dataset | Mapping[str, xr.Dataset] | FilePath

_KINDS = {".html": REPORT, ".htm": REPORT, ".csv": TABLE, ".toml": CASE_FILE, ".data": DECK}
_KINDS |= {".sch": SCHEDULE, ".inc": SCHEDULE}


def export(source: Source, path: FilePath, *, units: str = "metric") -> list[Path]:
    """Write a case or a result as a report, a table, a case file, a deck or a deck's schedule.

    Parameters
    ----------
    source : Case, xarray.Dataset, dict, str or path
        A case; a result of `simulate`, `optimize` or `compare`; the file or built-in name of one;
        or a dictionary of named results.
    path : str or path
        The file, whose ending says what is written. An earlier export of the same kind is replaced.

        - `.html` is a report that opens offline, and `.csv` each well's rates and schedule. A case
          is simulated first. For a result of `compare`, or a dictionary, both give the comparison.
        - `.toml` is a case file, and `.DATA` a deck for OPM Flow or Eclipse. For a result of
          `optimize` or `compare` they hold the best plan. With realisations, NAME.DATA holds the
          map's rock, and NAME_R1.DATA, NAME_R2.DATA and so on hold each realisation.
        - `.SCH` or `.INC` is the plan as a SCHEDULE include for the deck that the case was loaded
          from. It takes the place of all that follows SCHEDULE there.
    units : {"metric", "field"}, default "metric"
        The units of a report or a table: m, bar and m3, or ft, psi and bbl. A case file and a deck
        are metric, except that a case's own deck keeps its units.

    Returns
    -------
    list of pathlib.Path
        Every file written, beginning with `path`.

    Raises
    ------
    InputError
        If the ending is unknown, or an input or a file of another kind would be replaced. Nothing
        is written then.

    See Also
    --------
    save_result : Keeps a whole result, to load it again.
    verify : Runs the deck in OPM Flow.

    Examples
    --------
    >>> import workbench as wb
    >>> [file.name for file in wb.export("1B", "rates.csv", units="field")]
    ['rates.csv']
    >>> [file.name for file in wb.export("1B", "PLAN.DATA")]
    ['PLAN.DATA']
    """
    unit_system(units)
    ending = as_path(path).suffix.lower()
    if ending not in _KINDS:
        raise InputError(
            f"cannot export to {path}: it must end in .html, .csv, .toml, .DATA or .SCH"
        )
    is_plan = ending in (".toml", ".data", ".sch", ".inc")
    if is_plan and units != "metric":
        raise InputError(
            f"units = {show(units)}: a case file or a deck is always metric, or in the units of "
            "the case's own deck"
        )
    check_writable(path)
    loaded, notes = _load(source)
    each_loaded = loaded.values() if isinstance(loaded, dict) else [loaded]
    known = [each for each in each_loaded if isinstance(each, Case | xr.Dataset)]
    field_files = [file for each in known for file in field_files_of(each)]
    check_output(path, _KINDS[ending], sources=case_files([source]), field_files=field_files)
    warn(notes)
    if ending == ".toml":
        return save_case(_plan_of(loaded), path)
    if ending == ".data":
        return write_decks(_plan_of(loaded), as_path(path), field_files)
    if ending in (".sch", ".inc"):
        return write_include(_plan_of(loaded), as_path(path))
    results = simulate(loaded) if isinstance(loaded, Case) else loaded
    (write_spreadsheet if ending == ".csv" else write_report)(results, path, units)
    return [as_path(path)]


def _load(source: Source) -> tuple[Case | xr.Dataset | dict[str, xr.Dataset], list[str]]:
    """With the warnings of a case file."""
    if isinstance(source, xr.Dataset):
        return source if is_study(source) else one_result(source), []
    if isinstance(source, Mapping):
        return named_results(source), []
    if isinstance(source, Case) or not is_result_file(source):
        return read_case(source)
    return _load(load_result(source))


def _plan_of(loaded: Case | xr.Dataset | dict[str, xr.Dataset]) -> Case:
    if isinstance(loaded, dict):
        raise InputError(
            "a case file or a deck holds one plan; export one result, not a dictionary"
        )
    if isinstance(loaded, Case):
        return loaded
    return case_from_dataset(best_run(loaded) if is_study(loaded) else loaded)
