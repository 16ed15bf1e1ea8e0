"""The transmissibilities of the two-point flux approximation (TPFA), with a deck's edits.

See K.-A. Lie, An Introduction to Reservoir Simulation Using MATLAB/GNU Octave (2019), section 4.4.
"""

from typing import NamedTuple, Protocol

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.connections.contacts import find_contacts
from workbench.model.grid.box import Grid
from workbench.model.grid.edits import (
    TRANSMISSIBILITIES,
    TRANSMISSIBILITY_UNITS,
    GridEdits,
    are_neighbours,
    pair_keys,
)
from workbench.model.units import DARCY_CONSTANT
from workbench.model.variables import Variables


class Rock(Protocol):
    """The part of a `Field` that its connections follow from."""

    @property
    def grid(self) -> Grid: ...
    @property
    def edits(self) -> GridEdits: ...
    @property
    def active(self) -> Bools: ...
    @property
    def permx_md(self) -> Floats: ...
    @property
    def permy_md(self) -> Floats: ...
    @property
    def permz_md(self) -> Floats: ...
    @property
    def net_to_gross(self) -> Floats: ...
    @property
    def multx(self) -> Floats: ...
    @property
    def multy(self) -> Floats: ...
    @property
    def multz(self) -> Floats: ...


class Connections(NamedTuple):
    """Pairs of active cells, each once, by their flat [k, j, i] index in the whole grid.

    The half-transmissibilities are positive, in cP m3/(day bar), with net-to-gross, multipliers
    and edits applied: a pair's transmissibility is 1 / (1 / first_half + 1 / second_half).
    """

    first: Ints
    second: Ints
    first_half: Floats
    second_half: Floats

    @property
    def transmissibility(self) -> Floats:
        """The two halves in series."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (1 / self.first_half + 1 / self.second_half)

    def variables(self) -> Variables:
        """For a dataset: sorted by cell, with the cells counted from 1 and the lower one first."""
        first, second = np.sort([self.first, self.second], axis=0) + 1
        order, along = np.lexsort((second, first)), ("connection",)
        values = self.transmissibility[order]
        return {
            "first_cell": (along, first[order], "1", "first cell, from 1 with i fastest"),
            "second_cell": (along, second[order], "1", "second cell, from 1 with i fastest"),
            "transmissibility": (along, values, TRANSMISSIBILITY_UNITS, "transmissibility"),
        }


def find_connections(field: Rock) -> Connections:
    """Every pair of the field's cells between which fluid can flow."""
    directions = (
        (field.permx_md * field.net_to_gross, field.multx),
        (field.permy_md * field.net_to_gross, field.multy),
        (field.permz_md, field.multz),
    )
    edits, parts = field.edits, []
    for direction, (permeability, multiplier) in enumerate(directions):
        contacts = find_contacts(field.grid, field.active, direction, edits.bridges)
        first, second = contacts.first, contacts.second
        scale = DARCY_CONSTANT * _face_multiplier(multiplier, first, second, direction)
        first_half = scale * permeability.ravel()[first] * contacts.first_factor_m
        second_half = scale * permeability.ravel()[second] * contacts.second_factor_m
        part = Connections(first, second, first_half, second_half)
        if adjustment := edits.adjustment(TRANSMISSIBILITIES[direction]):
            at = np.flatnonzero(are_neighbours(field.grid.shape, first, second, direction))
            before = part.transmissibility[at]
            _rescale(part, at, before, adjustment.apply(before, first[at]))
        parts.append(part)
    found = _joined(parts)
    if len(edits.pairs):
        found = _with_pair_edits(found, edits, field)
    is_open = (found.first_half > 0) & (found.second_half > 0)
    return found if is_open.all() else Connections._make(column[is_open] for column in found)


def _joined(parts: list[Connections]) -> Connections:
    return Connections(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _face_multiplier(multiplier: Floats, first: Ints, second: Ints, direction: int) -> Floats:
    """The first cell's multiplier; through pinched cells, the least of those on the way."""
    flat, layer = multiplier.ravel(), multiplier[0].size
    result: Floats = flat[first]
    if direction == 2:
        pairs, cells = np.arange(len(first)), first + layer
        while (is_between := cells < second[pairs]).any():
            pairs, cells = pairs[is_between], cells[is_between]
            result[pairs] = np.minimum(result[pairs], flat[cells])
            cells = cells + layer
    return result


def _rescale(found: Connections, at: Ints, before: Floats, after: Floats) -> None:
    """Change transmissibilities in place. The halves keep their ratio, or else are equal."""
    was_open = before > 0
    ratio = np.divide(after, before, out=np.zeros_like(after), where=was_open)
    for half in (found.first_half, found.second_half):
        half[at] = np.where(was_open, half[at] * ratio, 2 * after)


def _with_pair_edits(found: Connections, edits: GridEdits, field: Rock) -> Connections:
    first, second = edits.pairs[:, :2].T.astype(np.int64)
    scale, offset = edits.pairs[:, 2:].T
    edited, keys = pair_keys(first, second), pair_keys(found.first, found.second)
    row = np.searchsorted(edited, keys).clip(max=len(edited) - 1)
    at = np.flatnonzero(edited[row] == keys)
    row, before = row[at], found.transmissibility[at]
    _rescale(found, at, before, scale[row] * before + offset[row])
    is_new = field.active.ravel()[first] & field.active.ravel()[second]
    is_new[row] = False
    half = 2 * offset[is_new]
    return _joined([found, Connections(first[is_new], second[is_new], half, half)])
