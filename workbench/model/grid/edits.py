"""What a deck changes in the pore volumes and connections that follow from its grid and rock.

Edits are kept as operations and not as results, so they still hold when the rock is replaced.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench.errors import InputError
from workbench.model.arrays import Bools, Floats, Ints, read_only
from workbench.model.variables import Variables

if TYPE_CHECKING:
    import xarray as xr

CELL_DIMS = ("k", "j", "i")
TRANSMISSIBILITY_UNITS = "cP m3/(day bar)"
TRANSMISSIBILITIES = ("tranx", "trany", "tranz")


class Adjustment(NamedTuple):
    """The change from x to scale * x + offset, held between `lowest` and `highest`.

    Any sequence of EQUALS, MULTIPLY, ADD, MINVALUE and MAXVALUE comes to this. Each part is a
    number or an array [k, j, i].
    """

    scale: Floats | float = 1.0
    offset: Floats | float = 0.0
    lowest: Floats | float = -np.inf
    highest: Floats | float = np.inf

    def apply(self, values: Floats, cells: Ints | None = None) -> Floats:
        """The changed values, none negative, of all cells or of those with these flat indices."""
        scale, offset, lowest, highest = (
            part if cells is None or isinstance(part, float) else part.ravel()[cells]
            for part in self
        )
        with np.errstate(over="ignore", invalid="ignore"):
            changed = np.where(scale == 0, 0, scale * values) + offset
        result: Floats = np.maximum(np.clip(changed, lowest, highest), 0)
        return result

    def named(self, quantity: str) -> dict[str, Floats | float]:
        """The parts, under the names that they have in `GridEdits.cells`."""
        return {f"{quantity}_{part}": values for part, values in self._asdict().items()}


_QUANTITIES = {
    "porv": ("m3", "pore volume"),
    **{
        name: (TRANSMISSIBILITY_UNITS, f"transmissibility towards {axis} + 1")
        for name, axis in zip(TRANSMISSIBILITIES, "ijk", strict=True)
    },
}
_MEANINGS = ("multiplier of", "addition to", "lower limit of", "upper limit of")
# name -> (value that changes nothing, units, long name)
_CELL_ARRAYS = {
    name: (default, "1" if name.endswith("scale") else units, f"{meaning} {long_name}")
    for quantity, (units, long_name) in _QUANTITIES.items()
    for (name, default), meaning in zip(
        Adjustment().named(quantity).items(), _MEANINGS, strict=True
    )
} | {"bridges": (0.0, "1", "layers down to the cell that is met across a gap or a pinch-out")}
# name -> (units, long name)
_PAIR_COLUMNS = {
    "first_cell": ("1", "first cell of an edited connection, from 1 with i fastest"),
    "second_cell": ("1", "second cell of an edited connection, from 1 with i fastest"),
    "pair_scale": ("1", "multiplier of the connection's transmissibility"),
    "pair_offset": (TRANSMISSIBILITY_UNITS, "addition to the connection's transmissibility"),
}
_FROM_ONE = np.array([1, 1, 0, 0])
_LARGEST = 1e60  # far from overflow, even when squared


@dataclass(frozen=True, eq=False, init=False, repr=False)
class GridEdits:
    """No edits at all, by default. Whatever would change nothing is dropped.

    `cells` holds arrays [k, j, i]. They are the parts of an `Adjustment` of porv, tranx, trany or
    tranz, such as "porv_scale"; and "bridges", the number of layers down to the cell that each
    cell's bottom face meets across a gap or a pinch-out, or 0 where the grid decides.

    `pairs` has a row for each connection that is then edited on its own, or added as an NNC: the
    flat indices of two cells, a scale and an offset.
    """

    cells: Mapping[str, Floats]
    pairs: Floats

    def __init__(self, cells: Mapping[str, ArrayLike] | None = None, pairs: ArrayLike = ()) -> None:
        changing = {
            name: _checked_cells(name, values)
            for name, values in sorted((cells or {}).items())
            if np.not_equal(values, _CELL_ARRAYS[name][0]).any()
        }
        vars(self).update(cells=changing, pairs=_checked_pairs(pairs))

    def __repr__(self) -> str:
        parts = [*self.cells, *([f"{len(self.pairs):,} pairs"] if len(self.pairs) else [])]
        return f"<GridEdits: {', '.join(parts) or 'none'}>"

    def __bool__(self) -> bool:
        return bool(self.cells or len(self.pairs))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GridEdits) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the edits."""
        digest = hashlib.sha256(repr(list(self.cells)).encode())
        for values in (*self.cells.values(), self.pairs):
            digest.update(values.astype("<f8").tobytes())
        return digest.hexdigest()

    @property
    def bridges(self) -> Floats | None:
        """The array of that name, if there is one."""
        return self.cells.get("bridges")

    @property
    def changes_connections(self) -> bool:
        """Whether more than pore volume is edited."""
        return bool(len(self.pairs)) or any(not name.startswith("porv") for name in self.cells)

    def adjustment(self, quantity: str) -> Adjustment | None:
        """The change to porv, tranx, trany or tranz, if there is any."""
        defaults = Adjustment().named(quantity)
        if not defaults.keys() & self.cells.keys():
            return None
        return Adjustment(*(self.cells.get(name, default) for name, default in defaults.items()))

    def check_fits(self, shape: tuple[int, int, int]) -> None:
        """Refuse edits that were made for a grid of another size than (ni, nj, nk)."""
        is_other = any(values.shape != shape[::-1] for values in self.cells.values())
        if is_other or self.pairs[:, 1].max(initial=0) >= np.prod(shape):
            raise InputError("the edits of pore volumes and connections are for another grid")

    def connected_cells(self, shape: tuple[int, int, int]) -> Bools:
        """The cells [k, j, i] that are given a transmissibility, whatever their permeability."""
        connected = np.zeros(shape[::-1], dtype=bool)
        connected.flat[self.pairs[self.pairs[:, 3] > 0, :2].astype(np.int64).ravel()] = True
        for direction, name in enumerate(TRANSMISSIBILITIES):
            if adjustment := self.adjustment(name):
                is_given = adjustment.apply(np.zeros(connected.shape)) > 0
                along, is_given = (
                    each.swapaxes(0, 2 - direction) for each in (connected, is_given)
                )
                along[:-1] |= is_given[:-1]
                along[1:] |= is_given[:-1]
        return connected

    def layers(self, start: int, stop: int, layer_size: int) -> GridEdits:
        """The edits within the slice start:stop of layers, which have `layer_size` cells each."""
        cells = {name: values[start:stop] for name, values in self.cells.items()}
        pairs = self.pairs - start * layer_size * _FROM_ONE
        is_inside = (pairs[:, 0] >= 0) & (pairs[:, 1] < (stop - start) * layer_size)
        return GridEdits(cells, pairs[is_inside])

    def variables(self) -> Variables:
        """All that defines the edits, for a dataset; nothing if there are none."""
        variables: Variables = {
            f"edit_{name}": (CELL_DIMS, values, *_CELL_ARRAYS[name][1:])
            for name, values in self.cells.items()
        }
        if len(self.pairs):
            columns = (self.pairs + _FROM_ONE).T
            for (name, about), values in zip(_PAIR_COLUMNS.items(), columns, strict=True):
                variables[f"edit_{name}"] = (("edited_pair",), values, *about)
        return variables

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, prefix: str = "") -> GridEdits:
        """The edits in the variables whose names begin with `prefix`. NaN is padding."""
        cells = {}
        for name, (default, _, _) in _CELL_ARRAYS.items():
            if (key := f"{prefix}edit_{name}") in dataset:
                values = dataset[key].transpose(*CELL_DIMS).values
                cells[name] = np.where(np.isnan(values), default, values)
        if f"{prefix}edit_first_cell" not in dataset:
            return cls(cells)
        pairs = np.transpose([dataset[f"{prefix}edit_{name}"].values for name in _PAIR_COLUMNS])
        return cls(cells, pairs[~np.isnan(pairs[:, 0])] - _FROM_ONE)


def realization_variables(edits: Sequence[GridEdits]) -> Variables:
    """The edits of each realisation, under the prefix "realization_" and padded with NaN."""
    variables: Variables = {}
    each_own = [each.variables() for each in edits]
    for name, (dims, _, *about) in {k: v for own in each_own for k, v in own.items()}.items():
        arrays = {n: own[name][1] for n, own in enumerate(each_own) if name in own}
        stacked = np.full((len(edits), *max(each.shape for each in arrays.values())), np.nan)
        for n, values in arrays.items():
            stacked[n, : len(values)] = values
        dims = dims if dims == CELL_DIMS else ("realization_edited_pair",)
        variables[f"realization_{name}"] = (("realization", *dims), stacked, about[0], about[1])
    return variables


def are_neighbours(shape: Sequence[int], first: Ints, second: Ints, direction: int) -> Bools:
    """Whether cells that touch along i (0), j (1) or k (2) have no throw or layer between them."""
    result: Bools = second - first == (1, shape[0], shape[0] * shape[1])[direction]
    return result


def pair_keys(first: Any, second: Any) -> Ints:
    """One number for each pair of flat cell indices, whichever cell comes first."""
    keys: Ints = np.minimum(first, second) * np.int64(2**31) + np.maximum(first, second)
    return keys


def _checked_cells(name: str, values: ArrayLike) -> Floats:
    array: Floats = np.asarray(values, dtype=float) + 0.0  # a copy, and without -0.0
    default = _CELL_ARRAYS[name][0]
    is_valid = (abs(array) < _LARGEST) | (array == default)
    if name.endswith(("scale", "bridges")):
        is_valid &= array >= 0
    if name == "bridges":
        is_valid &= (array == array.round()) & (array < 2**31)
    if array.ndim != 3:
        raise InputError(f"the {_CELL_ARRAYS[name][2]} must be an array [k, j, i]")
    if not is_valid.all():
        k, j, i = np.argwhere(~is_valid)[0]
        raise InputError(
            f"the {_CELL_ARRAYS[name][2]} is {array[k, j, i]:g} in cell ({i + 1}, {j + 1}, "
            f"{k + 1}), which is out of range"
        )
    return read_only(array)


def _checked_pairs(given: ArrayLike) -> Floats:
    """Sorted, with the lower cell first."""
    rows = np.asarray(given, dtype=float).reshape(-1, 4) + 0.0
    rows = rows[(rows[:, 2] != 1) | (rows[:, 3] != 0)]
    rows[:, :2].sort(axis=1)
    pairs: Floats = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    cells = pairs[:, :2]
    if not ((pairs >= 0) & (pairs < _LARGEST)).all() or (cells != cells.round()).any():
        raise InputError("an edited connection has a cell or a value that is out of range")
    if (cells[:, 0] == cells[:, 1]).any() or (cells[1:] == cells[:-1]).all(axis=1).any():
        raise InputError("an edited connection joins a cell to itself, or is listed twice")
    return read_only(pairs)
