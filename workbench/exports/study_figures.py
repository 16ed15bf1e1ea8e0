"""Figures 5 to 9 of Humphries, Haynes and James's paper, from our stored runs or any study."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from workbench.comparison.dataset import best_run
from workbench.comparison.reproduction import load_reproduction, stored_case
from workbench.errors import InputError, MissingDataError
from workbench.evaluation.simulation import simulate
from workbench.exports.images import COLUMN_MM, IMAGE, IMAGE_FORMATS, WIDTH_MM, render, write_bytes
from workbench.io.storage.atomic import FilePath, as_path, cannot_write
from workbench.io.storage.overwriting import check_output
from workbench.io.storage.results import load_result
from workbench.model.datasets.study_runs import is_study, run_table
from workbench.model.validation import check_choice
from workbench.plots.units import unit_system


def export_study_figures(
    folder: FilePath,
    study: xr.Dataset | FilePath | None = None,
    *,
    format: str = "pdf",
    width_mm: float = COLUMN_MM,
    units: str = "metric",
) -> list[Path]:
    """Write Figures 5 to 9 of Humphries, Haynes and James's paper, in its own arrangement.

    Figure 5 is the mean best NPV against simulations, with a panel for each problem. Figure 6 is
    the best plan of each problem on its map, and Figure 7 its BHPs and rates. Figures 8 and 9 are
    the same for the problems that have several layers, as Norne has in the paper. A figure that
    would have no problem is left out.

    Parameters
    ----------
    folder : str or path
        Where `figure-5.pdf` to `figure-9.pdf` go. It is made if it is missing.
    study : xarray.Dataset, str or path, optional
        A result of `compare`, or its file. By default it is our runs, from `load_reproduction`.
    format : {"pdf", "svg", "png"}, default "pdf"
        The kind of file.
    width_mm : float, default 84
        The width of each figure, which by default is one column of a journal. The letters are 7
        points high at any width.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    list of pathlib.Path
        The files written.

    Raises
    ------
    InputError
        If the study or an option cannot be used, or a file that is not an earlier figure would be
        replaced. No figure is written then.

    Warns
    -----
    UserWarning
        If a problem's plan is left out, because it has none or its field has not been downloaded.

    See Also
    --------
    export : One figure of a result, of several, or of a study.

    Examples
    --------
    >>> import workbench as wb
    >>> ours = wb.load_reproduction().sel(problem=["1A"])
    >>> [file.name for file in wb.export_study_figures("figures", ours, format="svg")]
    ['figure-5.svg', 'figure-6.svg', 'figure-7.svg']
    """
    from workbench.plots.printed import figures

    check_choice("format", format, IMAGE_FORMATS)
    size = (WIDTH_MM.check("width_mm", width_mm), units)
    unit_system(units)
    target = as_path(folder)
    if target.exists() and not target.is_dir():
        raise InputError(f"cannot write into {folder}: it is a file, not a folder")
    if not isinstance(study, xr.Dataset):
        study = load_reproduction() if study is None else load_result(study)
    plans = _best_plans(study)
    drawings = {5: partial(figures.study_figure, study, *size)}
    for number, is_flat in ((6, True), (8, False)):
        if shown := {name: plan for name, plan in plans.items() if _is_flat(plan) == is_flat}:
            drawings[number] = partial(figures.maps_figure, shown, *size)
            drawings[number + 1] = partial(figures.schedules_figure, shown, *size)
    files = {target / f"figure-{n}.{format}": render(draw, format) for n, draw in drawings.items()}
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from error
    for path, content in files.items():
        check_output(path, IMAGE, least_bytes=len(content))
    for path, content in files.items():
        write_bytes(path, content)
    return list(files)


def _best_plans(study: xr.Dataset) -> dict[str, xr.Dataset]:
    """The result of each problem's best plan."""
    table, sizes = run_table(study)
    plans = {}
    for problem, runs in table.groupby("problem", sort=False):
        name = str(problem)
        if runs["value"].isna().all():
            warnings.warn(f"{name} has no run with a result, so no plan is shown", stacklevel=3)
            continue
        best = runs["value"].idxmax()
        if is_study(study):
            place = np.unravel_index(best, tuple(sizes.values()))
            plans[name] = best_run(study.isel(dict(zip(sizes, place, strict=True))))
            continue
        try:  # a summary holds neither the field nor the rates
            plans[name] = simulate(stored_case(name, runs["case"][best]))
        except MissingDataError as error:
            warnings.warn(f"the plan of {name} is left out: {error}", stacklevel=3)
    return plans


def _is_flat(result: xr.Dataset) -> bool:
    return result.sizes["k"] == 1
