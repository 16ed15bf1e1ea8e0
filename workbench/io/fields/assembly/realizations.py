"""A field with realisations: one source of geometry and rock, and many of permeability."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from workbench.errors import InputError, MissingInfoError
from workbench.io.contents import Contents, Shape
from workbench.io.fields.assembly import choice
from workbench.io.fields.assembly.accounting import also_read, listed
from workbench.io.fields.assembly.builder import assemble, keep_layers, read_permeability
from workbench.io.fields.assembly.edits import note_unapplied_edits
from workbench.io.fields.assembly.options import FieldOptions
from workbench.io.fields.assembly.shapes import times
from workbench.io.fields.assembly.sources import Place, Source
from workbench.model.arrays import Floats
from workbench.model.field import Field
from workbench.model.validation import show

_MOST_REALIZATIONS = 1000
_TIGHT_MD = 1e-6
_OF_PERMEABILITY = ("variable", "unit", "facies", "flip_rows")


def list_realizations(given: Any, place: Place, *, is_shape_known: bool = True) -> list[Any]:
    """Each file, array or field, with patterns such as "PERM*.INC" spelled out."""
    if isinstance(given, np.ndarray) and given.ndim > 2 and not is_shape_known:
        given = list(given)
    is_one = isinstance(given, str | bytes | os.PathLike | Field) or hasattr(given, "sizes")
    if is_one or hasattr(given, "ndim"):
        given = [given]
    if not isinstance(given, Iterable) or isinstance(given, set | dict):
        raise InputError(f"realizations = {show(given)}: must be a list of files, arrays or fields")
    items = [each for item in given for each in _matches(item, place)]
    _check_count(len(items))
    return items


def _matches(item: Any, place: Place) -> list[Any]:
    if not isinstance(item, str | os.PathLike) or "*" not in str(item):
        return [item]
    parts = (glob.escape(part) for part in os.path.expanduser(item).split("*"))  # noqa: PTH111
    pattern, folder = re.sub(r"\*+", "*", "*".join(parts)), place.folder or Path()
    try:
        names = glob.glob(pattern, root_dir=folder)  # noqa: PTH207 - Path's refuses absolute ones
    except ValueError:
        names = []
    if place.root is not None:
        root = place.root.resolve()
        names = [name for name in names if (folder / name).resolve().is_relative_to(root)]
    if not names:
        raise InputError(f"realizations: no file matches {show(str(item))}")
    # PERM2 comes before PERM10.
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name))


def with_realizations(
    main: Source | None, items: list[Any], options: FieldOptions, place: Place, notes: list[str]
) -> Field:
    """The field of the `main` source, or else of the first item, with the items as realisations."""
    is_alone, source = len(items) == 1, main or _open(items[0], 1, options.shape, place)
    if main is None and is_alone and not source.contents.saved_field:
        options = options.model_copy(update={"realization": options.realization or 1})
    base = _base_field(source, items[0], options, place, notes)
    realizations: list[Field] = []
    for number, item in enumerate(items, 1):
        source = _open(item, number, base.shape, place)
        realizations += _realizations_in(source, base, options, notes, is_alone=is_alone)
        _check_count(len(realizations))
    if main is None:
        _question_first(base, realizations, notes)
    field = base.replace(realizations=realizations)
    names = listed([each.name for each in realizations], 3)
    return keep_layers(also_read(field, f"Realisations of permeability: {names}"), options)


def _open(item: Any, number: int, shape: Shape | None, place: Place) -> Source:
    source = place.open(item, f"realisation {number}", shape)
    return (
        source
        if source.path or source.contents.saved_field
        else replace(source, where=f"array {number}")
    )


def _question_first(base: Field, realizations: list[Field], notes: list[str]) -> None:
    """What may be amiss where the first realisation stands in for the source."""
    ni, nj, nk = base.shape
    if len(realizations) == 1 and nk > 1:
        notes.append(
            f"realizations holds only one, of {nk} layers; if those are the realisations, "
            f"give shape = {[ni, nj, 1]}"
        )
    shut = ~base.active & (base.permx_md == 0) & (base.porosity > 0)
    if any(each.permx_md[shut].any() for each in realizations):
        notes.append(
            f"{shut.sum():,} cells have no permeability in the first realisation, so they are "
            "inactive in all; give a source in which they are active to change that"
        )


def _base_field(
    main: Source, first: Any, options: FieldOptions, place: Place, notes: list[str]
) -> Field:
    """The source, in all its layers. What it lacks in permeability, the first realisation gives."""
    options = options.without("layers", *(_OF_PERMEABILITY if main.contents.saved_field else ()))
    while True:
        own_notes: list[str] = []
        try:
            field = assemble(main, options, place, own_notes)
        except MissingInfoError as error:
            answers = {"realization": 1, "permeability": first}
            if error.option not in answers or error.option in options.model_fields_set:
                raise
            options = options.model_copy(update={error.option: answers[error.option]})
        else:
            notes += own_notes
            return field.replace(realizations=()) if field.realizations else field


def _realizations_in(
    source: Source, base: Field, options: FieldOptions, notes: list[str], *, is_alone: bool
) -> Iterator[Field]:
    """`base` with each permeability that the source holds."""
    contents = source.contents
    if contents.saved_field is not None and contents.saved_field.realizations:
        for each in contents.saved_field.realizations:
            source = Source(Contents.of(each), each.name)
            yield from _realizations_in(source, base, options, notes, is_alone=False)
        return
    shape = contents.grid.shape if contents.grid else contents.shape
    if shape not in (None, base.shape):
        raise InputError(
            f"{source.where} is {times(shape or ())}, but the grid is {times(base.shape)}"
        )
    kept = {} if contents.saved_field else options.model_dump(include=set(_OF_PERMEABILITY))
    options = FieldOptions(shape=base.shape, **{k: v for k, v in kept.items() if v is not None})
    notes += source.notes()
    variable = choice.permeability_variable(source, options.variable)
    count, rest = divmod(contents.arrays[variable].size, base.active.size)
    if rest or not count:
        raise InputError(
            f"{source.label(variable)} has {contents.arrays[variable].size:,} values, "
            f"but the grid of {times(base.shape)} has {base.active.size:,} cells"
        )
    count = 1 if count == 3 and not is_alone else count  # one of many files, with three directions
    _check_count(count)
    _question_porosity(source, base, notes)
    note_unapplied_edits(source, base.edits, notes)
    name = source.path.stem if source.path else source.where
    for number in range(1, count + 1):
        chosen = options.model_copy(update={"realization": number} if count > 1 else {})
        rock = _complete(read_permeability(source, base.active, chosen, notes), base, notes)
        try:
            yield base.replace(name=f"{name} {number}" if count > 1 else name, **rock)
        except InputError as error:
            raise InputError(f"{source.where}: {error}") from None


def _complete(rock: dict[str, Floats], base: Field, notes: list[str]) -> dict[str, Floats]:
    """A direction that is not given keeps the ratio to permx_md that it has in the base."""
    for key in {"permy_md", "permz_md"} - rock.keys():
        own, has_x = getattr(base, key), base.permx_md > 0
        scaled = own / np.where(has_x, base.permx_md, 1.0) * rock["permx_md"].clip(max=1e12)
        rock[key] = np.where(has_x, scaled, own)
    is_tight = base.active & (np.sum(list(rock.values()), axis=0) == 0)
    if is_tight.any():  # or the cell would be inactive in this realisation alone
        notes.append(
            f"active cells without permeability in a realisation are given {_TIGHT_MD:g} mD"
        )
    return {key: np.where(is_tight, _TIGHT_MD, values) for key, values in rock.items()}


def _question_porosity(source: Source, base: Field, notes: list[str]) -> None:
    if name := source.companion("porosity"):
        values = source.contents.arrays[name].ravel()
        active = base.active.ravel()
        if values.size != active.size or not np.allclose(
            values[active], base.porosity.ravel()[active]
        ):
            notes.append(
                "a realisation gives only its permeability, so its own porosity is not used; "
                "to vary more, load each as a field and use field.replace(realizations=...)"
            )


def _check_count(count: int) -> None:
    if count > _MOST_REALIZATIONS:
        raise InputError(f"realizations: {count:,} are past the limit of {_MOST_REALIZATIONS:,}")
