"""Loads a field from whatever the user has."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from workbench.errors import FieldWarning, InputError
from workbench.io.fields.assembly.accounting import completed
from workbench.io.fields.assembly.builder import assemble
from workbench.io.fields.assembly.options import FieldOptions, parse_options
from workbench.io.fields.assembly.realizations import list_realizations, with_realizations
from workbench.io.fields.assembly.sources import Place, Source
from workbench.io.fields.builtin import builtin_field, builtin_fields, builtin_name
from workbench.io.storage.atomic import FilePath
from workbench.model.field import Field
from workbench.model.validation import show, suggestion

__all__ = ["builtin_fields", "load_field", "open_source", "read_field", "refuse_unknown", "warn"]


def load_field(
    source: FilePath | Field | ArrayLike | Mapping[Any, Any] | None = None,
    *,
    cell_size_m: Sequence[float] | None = None,
    porosity: float | FilePath | ArrayLike | None = None,
    shape: Sequence[int] | None = None,
    layers: Sequence[int] | None = None,
    variable: str | None = None,
    unit: str | None = None,
    facies: Mapping[Any, float] | None = None,
    permeability: float | FilePath | ArrayLike | None = None,
    realization: int | None = None,
    realizations: Iterable[FilePath | Field | ArrayLike] | FilePath | ArrayLike | None = None,
    flip_rows: bool = False,
) -> Field:
    """Load a field from a file, a built-in name or an array.

    The field's `account` lists what was read, what was assumed and what was left out.

    Parameters
    ----------
    source : str, path, Field, array_like, or pandas or xarray object
        A name from `builtin_fields`, an array [j, i] or [k, j, i], a result, or a file: delimited
        text, a spreadsheet, NumPy, MATLAB, NetCDF, GSLIB, ROFF, or an Eclipse grid or deck. It may
        be left out if `realizations` is given.
    cell_size_m : (float, float, float), optional
        The size of a cell along i, j and k, in metres, where the source has no geometry. By
        default it is what the source's labels or coordinates give, or else 25 m each.
    porosity : float, array_like, path or str, optional
        A fraction for all cells, an array, a file, or the name of a variable in the source. By
        default it is the source's own, or else 0.2.
    shape : sequence of int, optional
        The number of cells, (ni, nj) or (ni, nj, nk), for a flat list with i fastest. By default
        it is the shape that the source states or shows.
    layers : (int, int), optional
        The first and the last layer to keep, counted from 1. By default all are kept.
    variable : str, optional
        The permeability's name, where the source has several variables. By default it is the one
        whose name says so, such as PERMX.
    unit : str, optional
        The permeability's unit: "mD", "D", "uD", "nD", "m2", "cm2" or "um2"; a logarithm such as
        "log10_mD" or "ln_m2"; or a hydraulic conductivity such as "m/s" or "m/d", converted for
        water at 20 C. By default it is what the source states, or else mD.
    facies : dict, optional
        The permeability in mD of each code, for a map of rock types: {0: 5, 1: 800}.
    permeability : float, array_like or path, optional
        A number in mD, an array or a file, in place of the source's own permeability.
    realization : int, optional
        Which to take, counted from 1, where an array holds several realisations.
    realizations : list, str, path or array_like, optional
        Equally likely permeabilities to simulate on: a list of files, arrays or fields, a pattern
        such as "PERM*.INC", or one array or file that holds them all; at most 1,000. The source
        gives the geometry and the other rock, and is what the map shows. Without a source, the
        first realisation does.
    flip_rows : bool, default False
        True puts the first row of a matrix at the top of the map (north up). By default it is
        j = 1, at the bottom. A source whose coordinates or labels give its direction keeps it.

    Returns
    -------
    Field
        In metres and millidarcies.

    Raises
    ------
    MissingInfoError
        If the source leaves something open. The error names the option, and likely values for it.
    MissingDataError
        If a built-in field has to be downloaded first.
    InputError
        If the source cannot be read, or an option does not fit it.

    Warns
    -----
    FieldWarning
        For each doubtful assumption, and for what the file holds that is left out.

    See Also
    --------
    generate_field : A synthetic field.
    Case.with_field : Put a case on the field.

    Examples
    --------
    >>> import numpy as np
    >>> import workbench as wb
    >>> wb.load_field("patchy")
    <Field 'patchy': 50x60x1 cells, 3,000 active>
    >>> np.savetxt("perm.csv", [[0.12, 0.30, 0.05], [0.25, 0.04, 0.60]], delimiter=",")
    >>> field = wb.load_field("perm.csv", unit="D", porosity=0.25, cell_size_m=(50, 50, 10))
    >>> field.permx_md[0].round().tolist()
    [[120.0, 300.0, 50.0], [250.0, 40.0, 600.0]]
    """
    options = {key: value for key, value in locals().items() if key != "source"}
    field, notes = read_field(source, options)
    warn(notes)
    return field


def read_field(
    source: Any, options: Mapping[str, Any], *, folder: Path | None = None, root: Path | None = None
) -> tuple[Field, list[str]]:
    """As `load_field`, but returning the warnings.

    Relative paths start from `folder`, and no file outside `root` is read.
    """
    checked, place = parse_options(options), Place(folder, root)
    notes: list[str] = []
    items, checked = checked.realizations, checked.without("realizations")
    if items is not None:
        is_shape_known = source is not None or checked.shape is not None
        items = list_realizations(items, place, is_shape_known=is_shape_known)
    if items:
        items = [_built_in_or(item) for item in items]
        main = None if source is None else open_source(source, checked, place)
        field = with_realizations(main, items, checked, place, notes)
    else:
        field = assemble(open_source(source, checked, place), checked, place, notes)
    return completed(field, notes, place), list(dict.fromkeys(notes))


def open_source(source: Any, options: FieldOptions, place: Place) -> Source:
    if name := builtin_name(source):
        source = builtin_field(name)
    elif isinstance(source, str):
        refuse_unknown(source, place.locate(source), "field", builtin_fields())
    return place.open(source, "source", options.shape)


def _built_in_or(item: Any) -> Any:
    return builtin_field(name) if (name := builtin_name(item)) else item


def refuse_unknown(text: str, path: Path, kind: str, names: Iterable[str]) -> None:
    """Explain a bare word that is neither a file nor a built-in name."""
    is_word = not any(mark in text for mark in "./\\")
    if is_word and not (text and os.path.lexists(path)):
        raise InputError(
            f"{show(text)} is neither a file nor a built-in {kind}; {suggestion(text, names)}"
        )


def warn(notes: Iterable[str]) -> None:
    """Give each note as a warning, at the line that called this function's caller."""
    for note in notes:
        warnings.warn(note, FieldWarning, stacklevel=3)
