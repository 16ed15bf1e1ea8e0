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
    """A field from a file, a built-in name, an array [j, i] or [k, j, i], or an xarray object.

    cell_size_m: [dx, dy, dz] where the source has no geometry; 25 m each by default.
    porosity: a number, an array, a file or a variable's name; else the source's own, or 0.2.
    shape: [ni, nj, nk], for a flat list with i fastest.
    layers: [first, last] to keep, inclusive and counted from 1.
    variable: the permeability's name, where the source has several.
    unit: "mD", "D", "uD", "nD", "m2", "cm2" or "um2"; a logarithm such as "log10_mD" or "ln_m2";
        or a hydraulic conductivity such as "m/s" or "m/d", converted for water at 20 C. By default
        it is what the source states, or else mD.
    facies: {code: permeability in mD}, for a map of rock types.
    permeability: a number, an array or a file, where the source holds only the geometry.
    realization: which to take, counted from 1, where an array holds several.
    realizations: equally likely permeabilities to simulate on: a list of files, arrays or fields, a
        pattern such as "PERM*.INC", or one array or file that holds them all. The source gives the
        geometry and the other rock, and is what the map shows; by default it is the first of them.
    flip_rows: True puts the first row of a matrix at the top of the map (north up); by default it
        is j = 1, at the bottom. A source whose coordinates or labels give its direction keeps it.

    What the source leaves open raises MissingInfoError, which names the option and likely values.
    A doubtful assumption gives a FieldWarning. The field's `account` lists what was read, what was
    assumed and what was left out.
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
