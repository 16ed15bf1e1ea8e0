"""The arrays over a deck's cells, as its keywords fill and edit them box by box."""

import math
from collections.abc import Sequence
from types import EllipsisType

import numpy as np

from workbench.errors import MissingInfoError
from workbench.io.contents import Shape
from workbench.io.eclipse.grammar.keywords import BLOCK_SIZES, PERMEABILITIES, STARTING_AS_ONE
from workbench.io.eclipse.grammar.numbers import Array, parse_number
from workbench.io.eclipse.grammar.scanner import Record, Scanner
from workbench.io.limits import MAX_VALUES, check_cells
from workbench.model.arrays import Bools, Floats
from workbench.model.validation import Range, show

Box = tuple[slice, slice, slice]  # along k, j and i
Where = Box | Bools | EllipsisType  # some cells, as an index

IN_EDIT = " in EDIT"  # ends the name of a multiplier that acts on top of that of the GRID section

_ZERO_BY_DEFAULT = ("PORO", "PERMY", "PERMZ")
_BOUNDS = ("i1", "i2", "j1", "j2", "k1", "k2")
_MOST_IN_A_RECORD = 20  # more numbers than this are no keyword's settings


def item(record: Record, index: int) -> str:
    """One item of a record in upper case; empty if it is left to its default."""
    return ((record[index] if index < len(record) else None) or "").upper()


def number(
    scanner: Scanner,
    record: Record,
    index: int,
    name: str,
    allowed: Range,
    default: float | None = None,
) -> float:
    """One item of a record, which must be there unless it has a `default`."""
    word = record[index] if index < len(record) else None
    if word is None and default is not None:
        return default
    try:
        value = parse_number(word or "")
    except ValueError:
        value = math.nan
    if value not in allowed:
        found = "no" if word is None else f"{show(word)} as its"
        raise scanner.error(f"{scanner.keyword} has {found} {name}: must be {allowed}")
    return value


def choice(scanner: Scanner, record: Record, index: int, name: str, allowed: Sequence[str]) -> str:
    """One of some words, of which the first is the default."""
    if (word := item(record, index) or allowed[0]) not in allowed:
        raise scanner.error(
            f"{scanner.keyword} has {show(word)} as its {name}: must be one of {', '.join(allowed)}"
        )
    return word


class CellArrays:
    """Flat arrays with i fastest and NaN where undefined. The shape may stay unknown."""

    def __init__(self, shape: Shape | None) -> None:
        self.shape = shape
        self.arrays: dict[str, Floats] = {}
        self.box: Box | None = None  # None is the whole grid
        self._is_copied: dict[str, Bools] = {}

    @property
    def size(self) -> int | None:
        if self.shape is not None:
            return math.prod(self.shape)
        return next((len(values) for values in self.arrays.values()), None)

    def known_shape(self, scanner: Scanner) -> Shape:
        if self.shape is None:
            raise MissingInfoError(
                f"{scanner.place}: {scanner.keyword} needs the grid's size, and no SPECGRID or "
                "DIMENS comes before it; give shape = [ni, nj, nk]",
                "shape",
            )
        return self.shape

    def shape_for(self, keyword: str) -> Shape:
        """The shape, once all has been read."""
        if self.shape is None:
            raise MissingInfoError(
                f"{keyword} needs the grid's size; give shape = [ni, nj, nk]", "shape"
            )
        return self.shape

    def multiplier(self, name: str) -> Floats:
        """A multiplier or ACTNUM as [k, j, i], to change in place; all ones if it is new."""
        shape = self.shape_for(name)
        values = self.arrays.setdefault(name, np.ones(math.prod(shape)))
        values[np.isnan(values)] = name != "ACTNUM"
        return values.reshape(shape[::-1])

    def is_switched_on(self) -> Bools:
        """Where ACTNUM leaves cells [k, j, i] active."""
        shape = self.shape_for("ACTNUM")[::-1]
        is_on: Bools = self.arrays.get("ACTNUM", np.ones(shape)).reshape(shape) > 0
        return is_on

    def set_shape(self, scanner: Scanner, shape: Shape) -> None:
        check_cells(shape, scanner.place)
        if self.shape not in (None, shape) or self.size not in (None, math.prod(shape)):
            before = show(self.shape) if self.shape else f"{self.size:,} cells"
            raise scanner.error(f"{scanner.keyword} gives {show(shape)}, but the grid has {before}")
        self.shape = shape

    def parse_box(self, scanner: Scanner, items: Record, current: Box | None) -> Box | None:
        """i1 i2 j1 j2 k1 k2, each defaulting to the edge of the grid, as in OPM Flow.

        If all six are left out, the `current` box still holds.
        """
        if not any(items):
            return current
        if self.shape is None and len(items) >= 6:
            # A box with as many cells as the arrays so far can only be the whole grid.
            ends = [int(end) if end and end.isdecimal() else 0 for end in items[1:6:2]]
            if math.prod(ends) == self.size:
                self.shape = (ends[0], ends[1], ends[2])
        slices = []
        for axis, size in enumerate(self.known_shape(scanner)):
            ends = [1, size]
            for side, index in enumerate((2 * axis, 2 * axis + 1)):
                if index < len(items) and items[index] is not None:
                    allowed = Range(ends[0] if side else 1, size, whole=True)
                    ends[side] = int(number(scanner, items, index, _BOUNDS[index], allowed))
            slices.append(slice(ends[0] - 1, ends[1]))
        return slices[2], slices[1], slices[0]

    def fill(self, scanner: Scanner, name: str, array: Array) -> None:
        """Put the numbers in the current box of an array."""
        if self.size is None and len(array.values):
            self.arrays[name] = np.full(len(array.values), _start(name))
        self.check_fits(scanner, name, array)
        self._fill(scanner, name, array)
        if name in (*PERMEABILITIES, "PORO") and self.shape is not None:
            self.mark_given(name, self.box or ...)
            self._complete(scanner, name, array)

    def check_fits(self, scanner: Scanner, name: str, array: Array) -> None:
        if not self._fits(name, array):
            raise scanner.error(
                f"{name.removesuffix(IN_EDIT)} has {len(array.values):,} values, but {self._room()}"
            )

    def offer(self, scanner: Scanner, array: Array) -> None:
        """Keep the numbers of an unknown keyword, if they can be one for each cell."""
        if self.size is None and len(array.values) > _MOST_IN_A_RECORD:
            self.arrays[scanner.keyword] = array.values
        elif self._fits(scanner.keyword, array):
            self._fill(scanner, scanner.keyword, array)

    def _fits(self, name: str, array: Array) -> bool:
        """Whether the values fill the current box; sizes and tops need only its upper layers."""
        extent, count = self._extent(), len(array.values)
        if name in BLOCK_SIZES and len(extent) == 3 and count % math.prod(extent[1:]) == 0:
            return 0 < count <= math.prod(extent)
        return 0 < count == math.prod(extent)

    def _fill(self, scanner: Scanner, name: str, array: Array) -> None:
        target = self.view(scanner, name)[self.box or ...]
        values = array.values.reshape(-1, *target.shape[1:])
        np.copyto(target[: len(values)], values, where=~array.is_default.reshape(values.shape))

    def _complete(self, scanner: Scanner, name: str, array: Array) -> None:
        """Give values to the cells that a rock array leaves without, as OPM Flow does."""
        values, notes = self.view(scanner, name), scanner.context.notes
        box = self.box or (slice(0, None),) * 3
        if scanner.context.is_deck and name in _ZERO_BY_DEFAULT and array.is_default.any():
            is_zero = array.is_default.reshape(values[box].shape) & np.isnan(values[box])
            values[box][is_zero] = 0
            if is_zero.any():
                notes.append(
                    f"{scanner.place}: {name} is defaulted in {is_zero.sum():,} cells, which makes "
                    "it 0 there, as in OPM Flow"
                )
        if box[0].start == 0:
            columns = values[:, box[1], box[2]]
            is_missing = np.isnan(columns) & ~np.isnan(columns[0])
            if self.box is None:  # a NaN that a file spells out stays
                is_missing &= array.is_default.reshape(columns.shape)
            if is_missing.any():
                np.copyto(columns, columns[0], where=is_missing)
                copied = self._is_copied.setdefault(name, np.zeros(values.shape, dtype=bool))
                copied[:, box[1], box[2]] |= is_missing

    def mark_given(self, name: str, where: Where) -> None:
        """Record that these cells of an array have values of their own."""
        if name in self._is_copied:
            self._is_copied[name][where] = False

    def copied_down(self) -> list[str]:
        """The arrays in which some cells have only the value of the top layer."""
        return [name for name, is_copied in self._is_copied.items() if is_copied.any()]

    def view(self, scanner: Scanner, name: str) -> Floats:
        """An array to change in place, made if it is new: [k, j, i], or flat without a shape."""
        if name not in self.arrays:
            size = self.size or math.prod(self.known_shape(scanner))
            if size * (len(self.arrays) + 1) > 4 * MAX_VALUES:
                raise scanner.error(f"the arrays are past the limit of {4 * MAX_VALUES:,} values")
            self.arrays[name] = np.full(size, _start(name))
        if self.shape is None:
            return self.arrays[name]
        return self.arrays[name].reshape(self.shape[::-1])

    def _extent(self) -> tuple[int, ...]:
        if self.box is not None:
            return tuple(each.stop - each.start for each in self.box)
        return self.shape[::-1] if self.shape else (self.size or 0,)

    def _room(self) -> str:
        extent = self._extent()
        if self.shape is None:
            return f"{next(iter(self.arrays))} has {self.size:,}" if self.arrays else "needs some"
        holder = "BOX" if self.box else "grid"
        return f"the {holder} of {'x'.join(map(str, extent[::-1]))} has {math.prod(extent):,} cells"


def _start(name: str) -> float:
    return 1.0 if name.removesuffix(IN_EDIT) in STARTING_AS_ONE else math.nan
