"""Finds the grid's shape, and lays arrays out on it."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from workbench.errors import InputError, MissingInfoError
from workbench.io.contents import Shape
from workbench.io.fields.assembly.shape_guesses import guess_shapes, guess_shapes_of_thirds
from workbench.io.fields.assembly.sources import Source
from workbench.io.limits import MAX_CELLS
from workbench.model.arrays import Floats

_MOST_WRAPPED = 10  # values on a line of a list that a program has wrapped


def times(shape: Sequence[int]) -> str:
    return "x".join(map(str, shape))


def own_shape(
    source: Source,
    variable: str,
    companions: Sequence[tuple[str, Floats]] = (),
    realization: int | None = None,
) -> Shape:
    """The shape that an array shows, where neither the file nor the user states one.

    `companions` are the labels and values of other arrays that must fit it, such as porosity.
    """
    values, label = source.contents.arrays[variable], source.label(variable)
    others = [(name, other) for name, other in companions if other.size > 1]
    for name, other in others:
        if values.size % other.size or other.size != others[0][1].size:
            with suppress(MissingInfoError):
                return _shown_shape(source, variable, realization)  # the other is then refused
            raise InputError(
                f"{label} has {values.size:,} values and {name} has {other.size:,}, "
                "so no shape fits both"
            )
    if not others:
        return _shown_shape(source, variable, realization)
    name, other = others[0]
    try:
        if math.prod(shape := _shown_shape(source, variable, realization)) == other.size:
            return shape
    except MissingInfoError as error:
        if other.size == values.size and error.option == "shape":
            fitting = [shape for shape in error.candidates if math.prod(shape) == other.size]
            raise _ask(
                re.split(r"; give| \(if each", str(error))[0], fitting or guess_shapes(other)
            ) from None
    count = values.size // other.size
    is_last = values.ndim > 1 and values.shape[-1] == count
    first = values[..., 0].ravel() if is_last else values.ravel()[: other.size]
    ni, nj, nk = (*other.shape[::-1], 1, 1)[:3]
    is_map = other.ndim in (2, 3) and min(ni, nj) > 10
    problem = f"{label} has {count} values for each of the {other.size:,} in {name}"
    if count not in (1, 3) and not 0 < (realization or 0) <= count:  # no shape loads without one
        message = f"{problem}; give realization, from 1 to {count}"
        raise MissingInfoError(message, "realization", range(1, count + 1))
    raise _ask(problem, [(ni, nj, nk)] * is_map + guess_shapes(first) + guess_shapes(other)[:4])


def offer_others_if_misfit(
    source: Source,
    variable: str,
    companions: Sequence[tuple[str, Floats]],
    shape: Shape,
    realization: int | None,
) -> None:
    """Where a given shape does not fit the companions, ask for one that fits every array."""
    cells = math.prod(shape)
    for name, other in companions:
        if other.size > 1 and other.size % cells:
            try:
                fitting = [own_shape(source, variable, companions, realization)]
            except MissingInfoError as error:
                if error.option != "shape":
                    raise
                fitting = list(error.candidates)
            grid = f"a grid of {times(shape)} has {cells:,} cells"
            problem = f"{name} has {other.size:,} values, but {grid}"
            fitting = [each for each in fitting if math.prod(each) == other.size]
            raise _ask(problem, fitting) if fitting else InputError(problem)


def _shown_shape(source: Source, variable: str, realization: int | None) -> Shape:
    values = source.contents.arrays[variable]
    label = source.label(variable)
    if values.ndim > 4:
        raise InputError(f"{label} has {values.ndim} dimensions, which is too many for a grid")
    if values.ndim == 4:  # directions come last, realisations first
        values = values[..., 0] if values.shape[-1] == 3 else values[0]
    ni, nj, nk = (*values.shape[::-1], 1, 1, 1)[:3]
    if values.ndim < 2 and values.size > 1:
        doubt = source.contents.shape_doubt
        problem = f"{label} is a list of {values.size:,} values with no shape"
        likely = guess_shapes(values) + guess_shapes_of_thirds(values)
        raise _ask(f"{problem} ({doubt})" if doubt else problem, likely)
    is_tall, is_wide = nj >= max(100, 20 * ni), ni >= max(1000, 100 * nj)
    if values.ndim == 2 and min(ni, nj) > 1 and (is_tall or is_wide):
        raise _ask_about_lists(values if is_tall else values.T, values, label, realization)
    return ni, nj, nk


def _ask_about_lists(
    lists: Floats, values: Floats, label: str, realization: int | None
) -> InputError:
    """For a table whose columns, or rows, are the columns of `lists`: each may be a whole field."""
    (nj, ni), count = values.shape, lists.shape[1]
    problem = f"{label} has {nj:,} rows of {ni:,} values, more like lists of cells than a map"
    one, whole = guess_shapes(lists[:, 0]), guess_shapes(values)[:6]
    if realization is not None and realization > count:
        return _ask_which(label, count, one[0])
    rest = [*guess_shapes_of_thirds(values), (ni, nj, 1)]
    if realization is not None:
        return _ask(problem, one if realization > 1 else [*one[:6], *whole, *rest])
    if count == 3:
        return _ask(problem, [*one[:6], *whole, *rest])
    problem += (
        f" (if each {'column' if count == ni else 'row'} is a realisation, a shape such as "
        f"{list(one[0])} needs realization too, from 1 to {count})"
    )
    layered = [(i, j, count) for i, j, k in one[:3] if k == 1 and j > 1]
    if ni <= _MOST_WRAPPED:  # more likely the lines of one long list
        return _ask(problem, [*whole, *layered, *rest])
    return _ask(problem, [*one[:6], *layered, *whole, *rest])


def arrange(
    source: Source,
    variable: str,
    shape: Shape,
    realization: int | None,
    notes: list[str],
    *,
    is_settled: bool = False,
) -> list[Floats]:
    """The array as [k, j, i]: one, or three where it holds a value for each direction.

    If the shape `is_settled` by something else, no other is offered for an array that misfits.
    """
    values, label = source.contents.arrays[variable], source.label(variable)
    cells, target = math.prod(shape), shape[::-1]
    if values.size == cells:
        return [_reshape(source, variable, shape, notes)]
    if values.size == 1:
        return [np.full(target, values.item())]
    count, rest = divmod(values.size, cells)
    is_stack = values.ndim > 1 and count in (values.shape[0], values.shape[-1])
    if rest or not (is_stack or count == 3 or realization):
        doubt = source.contents.shape_doubt
        problem = (
            f"{label} has {values.size:,} values{f' ({doubt})' if doubt else ''}, "
            f"but a grid of {times(shape)} has {cells:,} cells"
        )
        raise InputError(problem) if is_settled else _ask(problem, guess_shapes(values))
    is_last = (
        values.ndim > 1 and values.shape[-1] == count and _sizes(values.shape[1:]) != _sizes(target)
    )
    stack = (np.moveaxis(values, -1, 0) if is_last else values).reshape(count, *target)
    if realization is None and count == 3:
        notes.append(
            f"{label} has three values a cell, taken as along i, j and k; "
            "if they are realisations, give realization"
        )
        return list(stack)
    if realization is None or realization > count:
        raise _ask_which(label, count, shape)
    return [stack[realization - 1]]


def _sizes(shape: Sequence[int]) -> list[int]:
    return [size for size in shape if size > 1]


def _reshape(source: Source, variable: str, shape: Shape, notes: list[str]) -> Floats:
    values, label = source.contents.arrays[variable], source.label(variable)
    ni, nj, nk = shape
    stored = _sizes(values.shape)
    if len(stored) > 1 and stored not in (_sizes(shape[::-1]), [nk * nj, ni], [nk, nj * ni]):
        if stored == _sizes(shape):
            notes.append(f"{label} is stored as {times(stored)}, so its first axis is taken as i")
            values = values.T
        elif stored == [ni * nj, nk] and (nk > _MOST_WRAPPED or not source.contents.may_be_wrapped):
            notes.append(f"each of the {nk} columns of {label} is taken as a layer")
            values = values.T
        else:
            notes.append(
                f"{label} has rows of {stored[-1]} values and the grid has rows of {ni}, "
                "so it is read row after row as one list"
            )
    return values.reshape(nk, nj, ni)


def _ask_which(label: str, count: int, shape: Shape) -> MissingInfoError:
    return MissingInfoError(
        f"{label} holds {count} realisations of {times(shape)} cells; "
        f"give realization, from 1 to {count}",
        "realization",
        range(1, count + 1),
    )


def _ask(problem: str, candidates: list[Shape]) -> InputError:
    candidates = [shape for shape in candidates if math.prod(shape) <= MAX_CELLS]
    if not candidates:
        return InputError(f"{problem}, and is past the limit of {MAX_CELLS:,} cells")
    candidates = list(dict.fromkeys(candidates))
    examples = " or ".join(str(list(shape)) for shape in candidates[:4])
    return MissingInfoError(
        f"{problem}; give shape = [ni, nj, nk], such as {examples}",
        "shape",
        candidates,
    )
