"""One call for every kind of export, chosen by the file's ending."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import xarray as xr

from workbench.comparison.dataset import best_run, is_study
from workbench.errors import InputError
from workbench.evaluation.simulation import simulate
from workbench.exports.csv_file import table_like, write_csv
from workbench.exports.decks import write_decks, write_include
from workbench.exports.images import IMAGE, IMAGE_FORMATS, PAGE_MM, WIDTH_MM, write_image
from workbench.exports.report import write_report
from workbench.exports.spreadsheets import Results, main_table, sheets
from workbench.exports.vtk_file import VTK_FILE, write_vtk
from workbench.exports.workbook import WORKBOOK, write_workbook
from workbench.io.fields.loading import warn
from workbench.io.storage.atomic import FilePath, as_path, check_writable
from workbench.io.storage.case_file import case_files, read_case, save_case
from workbench.io.storage.overwriting import (
    CASE_FILE,
    DECK,
    REPORT,
    SCHEDULE,
    TABLE,
    Kind,
    check_output,
)
from workbench.io.storage.results import is_result_file, load_result
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset, field_files_of
from workbench.model.datasets.results import named_results
from workbench.model.datasets.selection import one_result
from workbench.model.datasets.study_runs import has_runs
from workbench.model.validation import show
from workbench.plots.units import unit_system

Source: TypeAlias = Case | xr.Dataset | Mapping[str, xr.Dataset] | pd.DataFrame | FilePath

_KINDS = {".html": REPORT, ".htm": REPORT, ".csv": TABLE, ".toml": CASE_FILE, ".data": DECK}
_KINDS |= {".sch": SCHEDULE, ".inc": SCHEDULE}
_KINDS |= {".xlsx": WORKBOOK, ".vtu": VTK_FILE, ".pvd": VTK_FILE}
_KINDS |= {f".{each}": IMAGE for each in IMAGE_FORMATS}
_WITHOUT_UNITS = (CASE_FILE, DECK, SCHEDULE, VTK_FILE)


def export(
    source: Source, path: FilePath, *, units: str = "metric", width_mm: float | None = None
) -> list[Path]:
    """Write a case or a result as a report, a figure, a table, a case file, a deck or a 3D grid.

    Parameters
    ----------
    source : Case, xarray.Dataset, dict, pandas.DataFrame, str or path
        A case; a result of `simulate`, `optimize` or `compare`; the file or built-in name of one;
        a dictionary of named results; or, for `.csv` and `.xlsx`, a table such as `score_plans`
        gives.
    path : str or path
        The file, whose ending says what is written. An earlier export of the same kind is replaced.

        - `.html` is a report that opens offline; `.png`, `.svg` and `.pdf` are a figure for slides
          or a paper; `.csv` is each well's rates and schedule; and `.xlsx` is a workbook with the
          totals too. A case is simulated first. For a result of `compare`, or a dictionary, they
          give the comparison.
        - `.vtu` is the grid for ParaView, with the wells and the final saturation and pressure.
          `.pvd` is the same through time, with NAME_000.vtu and so on for the snapshots.
        - `.toml` is a case file, and `.DATA` a deck for OPM Flow or Eclipse. With realisations,
          NAME.DATA holds the map's rock, and NAME_R1.DATA, NAME_R2.DATA and so on hold each
          realisation.
        - `.SCH` or `.INC` is the plan as a SCHEDULE include for the deck that the case was loaded
          from. It takes the place of all that follows SCHEDULE there.

        For a result of `optimize` or `compare`, the grid, the case file and the deck hold
        the best plan.
    units : {"metric", "field"}, default "metric"
        The units of a report, a figure or a result's table: m, bar and m3, or ft, psi and bbl.
        Other files are metric, except that a case's own deck keeps its units.
    width_mm : float, optional
        The width of a figure, from 80 to 600. By default it is 174, a journal's page, and 84 is
        one of its columns. The letters are 7 points high at any width.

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
    export_study_figures : The figures of the published study.
    verify : Runs the deck in OPM Flow.

    Examples
    --------
    >>> import workbench as wb
    >>> [file.name for file in wb.export("1B", "rates.csv", units="field")]
    ['rates.csv']
    >>> [file.name for file in wb.export("1B", "PLAN.DATA")]
    ['PLAN.DATA']
    """
    ending = _checked_ending(path, units, width_mm)
    check_writable(path)
    if isinstance(source, pd.DataFrame):
        return _export_table(source, path, ending, units)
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
    if _KINDS[ending] is SCHEDULE:
        return write_include(_plan_of(loaded), as_path(path))
    results = simulate(loaded) if isinstance(loaded, Case) else loaded
    if _KINDS[ending] is VTK_FILE:
        return write_vtk(_one_plan(results), as_path(path))
    if ending == ".csv":
        _write_table(main_table(results, units), path)
    elif ending == ".xlsx":
        write_workbook(path, sheets(results, units))
    elif _KINDS[ending] is IMAGE:
        write_image(results, path, units, width_mm or PAGE_MM)
    elif isinstance(results, xr.Dataset) and has_runs(results) and not is_study(results):
        raise InputError("this is only the summary of a study; export it as a figure or a table")
    else:
        write_report(results, path, units)
    return [as_path(path)]


def check_export(path: FilePath, *, sources: Iterable[FilePath] = ()) -> None:
    """Raise now what `export` of a result would raise about this path after a long computation."""
    check_output(path, _KINDS[_checked_ending(path, "metric", None)], sources=sources)


def _checked_ending(path: FilePath, units: str, width_mm: float | None) -> str:
    unit_system(units)
    ending = as_path(path).suffix.lower()
    if ending not in _KINDS:
        raise InputError(
            f"cannot export to {path}: it must end in .html, .png, .svg, .pdf, .csv, .xlsx, .vtu, "
            ".pvd, .toml, .DATA or .SCH"
        )
    if _KINDS[ending] in _WITHOUT_UNITS and units != "metric":
        raise InputError(
            f"units = {show(units)}: a grid, a case file or a deck is always metric, or in the "
            "units of the case's own deck"
        )
    if width_mm is not None:
        WIDTH_MM.check("width_mm", width_mm)
        if _KINDS[ending] is not IMAGE:
            raise InputError(f"width_mm = {show(width_mm)} applies only to .png, .svg and .pdf")
    return ending


def table_kind(path: FilePath, header: Sequence[str]) -> Kind:
    """What a table with these columns may replace at this path."""
    ending = as_path(path).suffix.lower()
    if ending not in (".csv", ".xlsx"):
        raise InputError(f"cannot write a table to {path}: it must end in .csv or .xlsx")
    return table_like(header) if ending == ".csv" else WORKBOOK


def _export_table(table: pd.DataFrame, path: FilePath, ending: str, units: str) -> list[Path]:
    if units != "metric":
        raise InputError(f"units = {show(units)}: a table is written in the units that it has")
    table = table.reset_index(drop=not any(table.index.names), allow_duplicates=True)
    check_output(path, table_kind(path, list(map(str, table.columns))))
    if ending == ".csv":
        _write_table(table, path)
    else:
        write_workbook(path, {"Table": table})
    return [as_path(path)]


def _write_table(table: pd.DataFrame, path: FilePath) -> None:
    write_csv(path, list(map(str, table.columns)), table.itertuples(index=False))


def _load(source: Source) -> tuple[Case | Results, list[str]]:
    """With the warnings of a case file."""
    if isinstance(source, xr.Dataset):
        return source if has_runs(source) else one_result(source), []
    if isinstance(source, Mapping):
        return named_results(source), []
    if hasattr(source, "write_image"):
        raise InputError(
            "export draws its own figures from a result; to save a plotly figure, call its "
            "write_image, which needs the kaleido package and Chrome"
        )
    if isinstance(source, Case) or not is_result_file(source):
        return read_case(source)
    return _load(load_result(source))


def _one_plan(results: Results) -> xr.Dataset:
    if isinstance(results, dict):
        raise InputError("this kind of file holds one plan; export one result, not a dictionary")
    return best_run(results) if has_runs(results) else results


def _plan_of(loaded: Case | Results) -> Case:
    return loaded if isinstance(loaded, Case) else case_from_dataset(_one_plan(loaded))
