"""The arrays over a deck's cells, as its keywords fill and edit them box by box."""

import math

import numpy as np

from workbench.errors import MissingInfoError
from workbench.io.contents import Shape
from workbench.io.eclipse.keywords import (
    BLOCK_SIZES,
    REGIONS,
    STARTING_AS_ONE,
    SYNONYMS,
    UNAPPLIED_ARRAYS,
)
from workbench.io.eclipse.numbers import Array, parse_number
from workbench.io.eclipse.scanner import Record, Scanner
from workbench.io.limits import MAX_CELLS, MAX_VALUES, check_cells
from workbench.model.arrays import Floats
from workbench.model.validation import Range, show

Box = tuple[slice, slice, slice]  # along k, j and i

_EDITS = {"ADD": np.add, "MULTIPLY": np.multiply, "MINVALUE": np.maximum, "MAXVALUE": np.minimum}
_BOUNDS = ("i1", "i2", "j1", "j2", "k1", "k2")
_MOST_IN_A_RECORD = 20  # more numbers than this are no keyword's settings


def number(scanner: Scanner, record: Record, index: int, name: str, allowed: Range) -> float:
    """One item of a record, which must be there."""
    word = record[index] if index < len(record) else None
    try:
        value = parse_number(word or "")
    except ValueError:
        value = math.nan
    if value not in allowed:
        found = "no" if word is None else f"{show(word)} as its"
        raise scanner.error(f"{scanner.keyword} has {found} {name}: must be {allowed}")
    return value


class CellArrays:
    """Flat arrays with i fastest and NaN where undefined. The shape may stay unknown."""

    def __init__(self, shape: Shape | None) -> None:
        self.shape = shape
        self.arrays: dict[str, Floats] = {}
        self.box: Box | None = None  # None is the whole grid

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

    def set_shape(self, scanner: Scanner, shape: Shape) -> None:
        check_cells(shape, scanner.place)
        if self.shape not in (None, shape) or self.size not in (None, math.prod(shape)):
            before = show(self.shape) if self.shape else f"{self.size:,} cells"
            raise scanner.error(f"{scanner.keyword} gives {show(shape)}, but the grid has {before}")
        self.shape = shape

    def parse_box(self, scanner: Scanner, items: Record) -> Box:
        """i1 i2 j1 j2 k1 k2, each defaulting to that of the current box."""
        if self.shape is None and len(items) >= 6:
            # A box with as many cells as the arrays so far can only be the whole grid.
            ends = [int(end) if end and end.isdecimal() else 0 for end in items[1:6:2]]
            if math.prod(ends) == self.size:
                self.shape = (ends[0], ends[1], ends[2])
        slices = []
        for axis, size in enumerate(self.known_shape(scanner)):
            current = self.box[2 - axis] if self.box else slice(0, size)
            ends = [current.start + 1, current.stop]
            for side, index in enumerate((2 * axis, 2 * axis + 1)):
                if index < len(items) and items[index] is not None:
                    allowed = Range(ends[0] if side else 1, size, whole=True)
                    ends[side] = int(number(scanner, items, index, _BOUNDS[index], allowed))
            slices.append(slice(ends[0] - 1, ends[1]))
        return slices[2], slices[1], slices[0]

    def read(self, scanner: Scanner, name: str) -> None:
        """Fill the current box of an array from the numbers at the cursor."""
        array = scanner.array(MAX_CELLS)
        if self.size is None and len(array.values):
            self.arrays[name] = np.full(len(array.values), _start(name))
        if not self._fits(name, array):
            raise scanner.error(
                f"{scanner.keyword} has {len(array.values):,} values, but {self._room()}"
            )
        self._fill(scanner, name, array)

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
        target = self._view(scanner, name, self.box)
        values = array.values.reshape(-1, *target.shape[1:])
        np.copyto(target[: len(values)], values, where=~array.is_default.reshape(values.shape))

    def operate(self, scanner: Scanner) -> None:
        """Apply the records of EQUALS, COPY, ADD, MULTIPLY, MINVALUE or MAXVALUE."""
        operation, box = scanner.keyword, self.box
        for record in scanner.records():
            if any(record[2:8]):  # otherwise the box of the record before still holds
                box = self.parse_box(scanner, record[2:8])
            name = _array_name(scanner, record, 0)
            if operation != "EQUALS" and not self._is_defined(name):
                raise scanner.error(f"{operation} uses {name}, which has no values yet")
            values = self._view(scanner, name, box)
            if operation == "COPY":
                self._view(scanner, _array_name(scanner, record, 1), box)[...] = values
                continue
            value = number(scanner, record, 1, "value", Range(-1e30, 1e30))
            with np.errstate(over="ignore", invalid="ignore"):
                values[...] = value if operation == "EQUALS" else _EDITS[operation](values, value)

    def _is_defined(self, name: str) -> bool:
        return name in self.arrays or name in STARTING_AS_ONE | UNAPPLIED_ARRAYS | REGIONS

    def _view(self, scanner: Scanner, name: str, box: Box | None) -> Floats:
        if name not in self.arrays:
            size = self.size or math.prod(self.known_shape(scanner))
            if size * (len(self.arrays) + 1) > 4 * MAX_VALUES:
                raise scanner.error(f"the arrays are past the limit of {4 * MAX_VALUES:,} values")
            self.arrays[name] = np.full(size, _start(name))
        if self.shape is None:
            return self.arrays[name]
        return self.arrays[name].reshape(self.shape[::-1])[box or ...]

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
    return 1.0 if name in STARTING_AS_ONE else math.nan


def _array_name(scanner: Scanner, record: Record, index: int) -> str:
    name = ((record[index] if index < len(record) else None) or "").upper()
    if not name[:1].isalpha() or not name.isprintable():
        raise scanner.error(f"{scanner.keyword} has {show(name)} where an array's name belongs")
    return SYNONYMS.get(name, name)
