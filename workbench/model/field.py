"""A reservoir: a grid, and the rock in its cells."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from workbench.errors import InputError
from workbench.model.account import Account
from workbench.model.arrays import Bools, Floats, read_only
from workbench.model.connections import find_connections
from workbench.model.grid.box import Grid
from workbench.model.grid.edits import CELL_DIMS as CELL_DIMS
from workbench.model.grid.edits import GridEdits, realization_variables
from workbench.model.reservoir.cell_data import CELL_DATA
from workbench.model.validation import Range, is_sequence, show, suggestion
from workbench.model.variables import Variables, dataset_of

if TYPE_CHECKING:
    import xarray as xr

# name -> (highest value, units, long name)
ROCK_PROPERTIES = {
    "permx_md": (1e9, "mD", "permeability along i"),
    "permy_md": (1e9, "mD", "permeability along j"),
    "permz_md": (1e9, "mD", "permeability along k"),
    "porosity": (1.0, "1", "porosity"),
    "net_to_gross": (1e3, "1", "net-to-gross ratio"),
    "multx": (1e9, "1", "transmissibility multiplier towards i + 1"),
    "multy": (1e9, "1", "transmissibility multiplier towards j + 1"),
    "multz": (1e9, "1", "transmissibility multiplier towards k + 1"),
}


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Field:
    """A reservoir: a grid, and the rock in its cells.

    Get one from `load_field` or `generate_field`, and change it with `replace`. Each parameter is
    also an attribute. A rock property is given as one number or as an array [k, j, i], and is held
    as a read-only array [k, j, i] indexed from 0.

    A cell without pore volume is inactive. So is one without any permeability, unless an edit gives
    it a connection. Two fields are equal when their grids, rock, edits and realisations are,
    whatever their names.

    Parameters
    ----------
    grid : Grid
        The box or corner-point geometry, such as another field's `grid`.
    permx_md : array_like
        The permeability along i, in millidarcies (mD).
    porosity : array_like
        The porosity, as a fraction.
    permy_md, permz_md : array_like, optional
        The permeability along j and along k, in mD. By default each equals `permx_md`.
    net_to_gross : array_like, default 1
        The fraction of a cell's thickness that is reservoir rock. It scales the pore volume and
        the horizontal transmissibilities.
    multx, multy, multz : array_like, default 1
        Multipliers of the transmissibility towards i + 1, j + 1 and k + 1.
    active : array_like of bool, default True
        Whether a cell takes part in the flow.
    name : str, default "field"
        The name in figures and messages.
    realizations : iterable of Field, default ()
        Equally likely versions of the rock, on the same grid and active cells. If there are any,
        plans are simulated on them, and the field's own rock is what the map shows.
    edits : GridEdits, optional
        What a deck changes beyond the rock, such as MULTPV, TRANX or NNC; by default nothing. They
        act on `pore_volume_m3` and `connections()`, also after the rock has been replaced.
    account : Account, optional
        What was read, assumed and left out when the field was loaded; by default empty. Print it
        to see its lines.
    cell_data : dict of str to array_like, optional
        Further arrays, as a deck gives them: "saturation_region", "equilibrium_region", end points
        such as "connate_water", and states such as "initial_water". The manual's page on the case
        file lists them all. By default there are none.

    Raises
    ------
    InputError
        If an array does not fit the grid, an active cell has a value out of range, or no cell is
        active.

    See Also
    --------
    load_field, generate_field : The usual ways to make a field.
    plot_field : Its map.

    Examples
    --------
    >>> import workbench as wb
    >>> field = wb.load_field("uniform")
    >>> field.shape, field.permx_md.shape
    ((50, 60, 1), (1, 60, 50))
    >>> tighter = field.replace(permx_md=field.permx_md / 2, porosity=0.1)
    >>> round(float(tighter.pore_volume_m3.sum()))
    4687500
    """

    grid: Grid
    permx_md: Floats
    permy_md: Floats
    permz_md: Floats
    porosity: Floats
    net_to_gross: Floats
    multx: Floats
    multy: Floats
    multz: Floats
    active: Bools
    name: str
    realizations: tuple[Field, ...]
    edits: GridEdits
    account: Account
    cell_data: Mapping[str, Floats]

    def __init__(
        self,
        grid: Grid,
        permx_md: ArrayLike,
        porosity: ArrayLike,
        *,
        permy_md: ArrayLike | None = None,
        permz_md: ArrayLike | None = None,
        net_to_gross: ArrayLike = 1.0,
        multx: ArrayLike = 1.0,
        multy: ArrayLike = 1.0,
        multz: ArrayLike = 1.0,
        active: ArrayLike = True,
        name: str = "field",
        realizations: Iterable[Field] = (),
        edits: GridEdits | None = None,
        account: Account | None = None,
        cell_data: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        given = {
            "permx_md": permx_md,
            "permy_md": permx_md if permy_md is None else permy_md,
            "permz_md": permx_md if permz_md is None else permz_md,
            "porosity": porosity,
            "net_to_gross": net_to_gross,
            "multx": multx,
            "multy": multy,
            "multz": multz,
        }
        mask = _on_cells("active", active, grid) != 0
        rock = {key: _checked(key, values, grid, mask) for key, values in given.items()}
        edits = edits or GridEdits()
        edits.check_fits(grid.shape)
        mask &= _pore_volume_m3(grid, rock["porosity"], rock["net_to_gross"], edits) > 0
        is_permeable = rock["permx_md"] + rock["permy_md"] + rock["permz_md"] > 0
        if (mask & ~is_permeable).any():
            mask &= is_permeable | edits.connected_cells(grid.shape)
        if not mask.any():
            raise InputError(
                "the field has no active cell: each is switched off, or has zero permeability, "
                "porosity or volume"
            )
        vars(self).update(rock, grid=grid, active=read_only(mask), name=str(name))
        vars(self).update(edits=edits, account=account or Account())
        data = {
            key: _checked_data(key, each, grid, mask) for key, each in (cell_data or {}).items()
        }
        vars(self).update(cell_data=dict(sorted(data.items())))
        vars(self).update(realizations=_checked_realizations(realizations, self))

    def __repr__(self) -> str:
        size = "x".join(map(str, self.shape))
        more = f", {len(self.realizations)} realisations" if self.realizations else ""
        return f"<Field {self.name!r}: {size} cells, {self.active.sum():,} active{more}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Field) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 digest, in hexadecimal, of the grid, rock, edits and realisations."""
        digest = hashlib.sha256(repr(self.shape).encode())
        for _, values, _, _ in self._unedited_variables().values():
            digest.update(np.ascontiguousarray(values, dtype="<f8").data)
        if self.edits:
            digest.update(self.edits.fingerprint.encode())
        for key, values in self.cell_data.items():
            digest.update(key.encode() + np.ascontiguousarray(values, dtype="<f8").tobytes())
        for each in self.realizations:
            digest.update(each.fingerprint.encode())
        return digest.hexdigest()

    @property
    def shape(self) -> tuple[int, int, int]:
        """The number of cells (ni, nj, nk). The rock's arrays have the reverse shape."""
        return self.grid.shape

    @cached_property
    def pore_volume_m3(self) -> Floats:
        """Each cell's volume x porosity x net-to-gross, with edits, as [k, j, i]; 0 if inactive."""
        volume = _pore_volume_m3(self.grid, self.porosity, self.net_to_gross, self.edits)
        return read_only(np.where(self.active, volume, 0.0))

    def connections(self) -> xr.Dataset:
        """The pairs of active cells between which fluid flows, as the simulator uses them.

        The transmissibilities are those of the two-point flux approximation (TPFA). Connections
        across faults and pinch-outs and a deck's NNCs are among them, and no pair is listed twice.

        Returns
        -------
        xarray.Dataset
            On the dimension `connection`, sorted by cell. `first_cell` and `second_cell` count from
            1 with i fastest, inactive cells included, and the first is the lower.
            `transmissibility` is in cP m3/(day bar), with all multipliers and edits.

        Examples
        --------
        >>> import workbench as wb
        >>> pairs = wb.generate_field("uniform", shape=(3, 1)).connections()
        >>> pairs["first_cell"].values.tolist(), pairs["second_cell"].values.tolist()
        ([1, 2], [2, 3])
        """
        return dataset_of(find_connections(self).variables())

    @cached_property
    def active_columns(self) -> Bools:
        """Booleans [j, i]: whether each column has an active cell."""
        return read_only(np.asarray(self.active.any(axis=0)))

    @cached_property
    def column_centres_m(self) -> Floats:
        """Each column's mean cell centre as [j, i, x or y]: of its active cells, if it has any."""
        weight = (self.active | ~self.active_columns)[..., None]
        centres: Floats = (self.grid.centres_m()[..., :2] * weight).sum(axis=0) / weight.sum(axis=0)
        return read_only(centres)

    def nearest_active_column(self, i: int, j: int) -> tuple[int, int]:
        """The column with an active cell that is nearest, with distance counted in cells.

        Parameters
        ----------
        i, j : int
            A column, counted from 1. It may be outside the grid.

        Returns
        -------
        (int, int)
            The (i, j), counted from 1. In a tie it is the one with the lowest j, and then i.
        """
        return nearest_column(self.active_columns, i, j)

    def replace(self, **changes: Any) -> Self:
        """A copy with some properties changed, checked as a new field is.

        The realisations follow, except in the properties in which they differ from the field. A
        change of `permx_md` leaves `permy_md` and `permz_md` as they are.

        Parameters
        ----------
        **changes
            New values, under the names and in the units of the parameters of `Field`.

        Returns
        -------
        Field
            The copy. The original is unchanged.
        """
        if self.realizations and "realizations" not in changes:
            own = {"name", *self.uncertain_properties}
            own |= {"edits" for each in self.realizations if each.edits != self.edits}
            shared = {key: value for key, value in changes.items() if key not in own}
            changes["realizations"] = [each.replace(**shared) for each in self.realizations]
        copy = replace(self, **changes)
        if "grid" not in changes:  # so that a hundred realisations hold their common rock once
            vars(copy).update({k: getattr(self, k) for k in ROCK_PROPERTIES if k not in changes})
        return copy

    @cached_property
    def uncertain_properties(self) -> tuple[str, ...]:
        """The names of the rock properties in which any realisation differs from the field."""
        return tuple(
            key
            for key in ROCK_PROPERTIES
            if any((getattr(each, key) != getattr(self, key)).any() for each in self.realizations)
        )

    def select_layers(self, layers: Any) -> Self:
        """A field of some of the layers.

        Parameters
        ----------
        layers : (int, int)
            The first and the last layer to keep, counted from 1.

        Returns
        -------
        Field
            Those layers at their own depth, with their edits and realisations.

        Examples
        --------
        >>> import workbench as wb
        >>> wb.load_field("faulted").select_layers((2, 4)).shape
        (28, 36, 3)
        """
        allowed = Range(1, self.shape[2], whole=True)
        ends = list(layers) if is_sequence(layers) else []
        if len(ends) != 2 or any(k not in allowed for k in ends) or ends[0] > ends[1]:
            raise InputError(f"layers = {show(layers)}: must be [first, last], each {allowed}")
        start, stop = int(ends[0]) - 1, int(ends[1])
        cut = {key: getattr(self, key)[start:stop] for key in (*ROCK_PROPERTIES, "active")}
        cut["cell_data"] = {key: values[start:stop] for key, values in self.cell_data.items()}
        realizations = [each.select_layers(layers) for each in self.realizations]
        grid, edits = (
            self.grid.layers(start, stop),
            self.edits.layers(start, stop, self.active[0].size),
        )
        return self.replace(grid=grid, edits=edits, realizations=realizations, **cut)

    def variables(self) -> Variables:
        """The arrays that define the field, without its realisations.

        Returns
        -------
        dict
            For each name, a tuple of the dimensions, the values, the units and a long name.
        """
        data: Variables = {
            f"cell_{key}": (CELL_DIMS, values, CELL_DATA[key].units, CELL_DATA[key].long_name)
            for key, values in self.cell_data.items()
        }
        return self._unedited_variables() | self.edits.variables() | data

    def _unedited_variables(self) -> Variables:
        rock: Variables = {
            key: (CELL_DIMS, getattr(self, key), units, long_name)
            for key, (_, units, long_name) in ROCK_PROPERTIES.items()
        }
        rock["active"] = (CELL_DIMS, self.active, "1", "cell takes part in the flow")
        return rock | self.grid.variables()

    def to_dataset(self) -> xr.Dataset:
        """The field as a dataset, which `load_field` reads back.

        Returns
        -------
        xarray.Dataset
            `permx_md`, `porosity`, `active`, `pore_volume_m3` and the other rock on (k, j, i), each
            counted from 1; and the grid, the edits, the account and any realisations.
        """
        variables = self.variables()
        variables["pore_volume_m3"] = (CELL_DIMS, self.pore_volume_m3, "m3", "pore volume")
        variables["field_name"] = ((), np.array(self.name, dtype=object), "1", "name of the field")
        variables |= self.account.variables()
        indices: Variables = {
            dim: ((dim,), np.arange(1, size + 1), "1", f"cell index {dim}")
            for dim, size in zip("ijk", self.shape, strict=True)
        }
        if self.realizations:
            numbers = np.arange(1, len(self.realizations) + 1)
            indices["realization"] = (("realization",), numbers, "1", "number of the realisation")
            variables |= _realization_variables(self)
        return dataset_of(variables, indices).assign_attrs(field_name=self.name)


def nearest_column(allowed: Bools, i: int, j: int) -> tuple[int, int]:
    """The (i, j), from 1, that is fewest cells away among the columns [j, i] that are allowed."""
    nj, ni = allowed.shape
    if 1 <= i <= ni and 1 <= j <= nj and allowed[j - 1, i - 1]:
        return i, j
    rows, columns = np.nonzero(allowed)
    nearest = np.argmin((columns + 1 - i) ** 2 + (rows + 1 - j) ** 2)
    return int(columns[nearest]) + 1, int(rows[nearest]) + 1


def _realization_variables(field: Field) -> Variables:
    names = np.array([each.name for each in field.realizations], dtype=object)
    variables: Variables = {
        "realization_name": (("realization",), names, "1", "name of the realisation")
    }
    for key in field.uncertain_properties:
        _, units, long_name = ROCK_PROPERTIES[key]
        values = np.array([getattr(each, key) for each in field.realizations])
        variables[f"realization_{key}"] = (("realization", *CELL_DIMS), values, units, long_name)
    if any(each.edits != field.edits for each in field.realizations):
        variables |= realization_variables([each.edits for each in field.realizations])
        has_own = np.array([each.edits != field.edits for each in field.realizations])
        long_name = "the realisation has other edits than the field"
        variables["realization_edit_differs"] = (("realization",), has_own, "1", long_name)
    return variables


def _pore_volume_m3(grid: Grid, porosity: Floats, net_to_gross: Floats, edits: GridEdits) -> Floats:
    volume = grid.volumes_m3() * porosity * net_to_gross
    if adjustment := edits.adjustment("porv"):
        return np.where(grid.volumes_m3() > 0, adjustment.apply(volume), 0.0)
    return volume


def _checked_realizations(given: Iterable[Field], field: Field) -> tuple[Field, ...]:
    realizations = tuple(given) if isinstance(given, Iterable) else (given,)
    for number, each in enumerate(realizations, 1):
        if not isinstance(each, Field):
            raise InputError(
                f"realisation {number} = {show(each)}: must be a Field; "
                "load_field(source, realizations=...) also takes files and arrays"
            )
        which = f"realisation {number} ({show(each.name)})"
        if each.realizations:
            raise InputError(f"{which} has realisations of its own")
        if not each.grid.is_same(field.grid):
            raise InputError(f"{which} is on another grid than the field")
        if each.cell_data.keys() != field.cell_data.keys() or not all(
            np.array_equal(values, field.cell_data[key], equal_nan=True)
            for key, values in each.cell_data.items()
        ):
            raise InputError(f"{which} has other cell_data than the field")
        if (differs := each.active != field.active).any():
            k, j, i = np.argwhere(differs)[0]
            state = "active" if each.active[k, j, i] else "inactive"
            raise InputError(
                f"{which} has cell ({i + 1}, {j + 1}, {k + 1}) {state}, unlike the field"
            )
    return realizations


def _on_cells(key: str, values: ArrayLike, grid: Grid) -> Floats:
    shape = grid.shape[::-1]
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{key} = {show(values)}: must be a number or an array of them") from None
    if array.ndim and (1,) * (3 - array.ndim) + array.shape != shape:
        raise InputError(f"{key} has the shape {array.shape}, but the grid's (k, j, i) is {shape}")
    return np.broadcast_to(array, shape)


def _checked(key: str, values: ArrayLike, grid: Grid, active: Bools) -> Floats:
    array, highest = _on_cells(key, values, grid), ROCK_PROPERTIES[key][0]
    invalid = ~((array >= 0) & (array <= highest))
    if (invalid & active).any():
        k, j, i = np.argwhere(invalid & active)[0]
        place = f" in cell ({i + 1}, {j + 1}, {k + 1})" if np.ndim(values) else ""
        raise InputError(f"{key} = {array[k, j, i]:g}{place}: must be {Range(0, highest)}")
    # Files put placeholders such as -999 in inactive cells.
    return read_only(np.where(invalid, 0.0, array)) if invalid.any() else array


def _checked_data(key: str, values: ArrayLike, grid: Grid, active: Bools) -> Floats:
    if key not in CELL_DATA:
        raise InputError(f"cell_data has the unknown key {show(key)}; {suggestion(key, CELL_DATA)}")
    array, allowed = _on_cells(key, values, grid), CELL_DATA[key].allowed
    is_valid = (array > allowed.low if allowed.above else array >= allowed.low) & (
        array <= allowed.high
    )
    is_valid &= (array == np.floor(array)) | (not allowed.whole)
    is_valid |= np.isnan(array) & CELL_DATA[key].may_be_absent
    if (active & ~is_valid).any():
        k, j, i = np.argwhere(active & ~is_valid)[0]
        place = f"in cell ({i + 1}, {j + 1}, {k + 1})"
        raise InputError(f"{key} = {array[k, j, i]:g} {place}: must be {allowed}")
    return read_only(np.where(active & ~np.isnan(array), array, np.nan))  # one NaN, for the digest
