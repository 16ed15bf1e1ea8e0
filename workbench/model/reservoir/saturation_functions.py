"""Each cell's relative permeabilities and capillary pressure: its region's tables, scaled.

End-point scaling follows Eclipse's ENDSCALE. It maps a cell's own end points onto those of its
table, in two straight pieces if the scaling is by three points, and stretches the values likewise.
"""

from typing import NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats, Ints
from workbench.model.field import Field
from workbench.model.fluid import Fluid
from workbench.model.reservoir.cell_data import END_POINTS

WATER, OIL, CAPILLARY = range(3)
_COREY_ROWS = 401


class SaturationFunctions(NamedTuple):
    """For the cells that they were made for, in that order.

    On piece n of a curve, which is 1 above its `split` and 0 otherwise, and with
    a, b, c, d = scaling[cell, curve, n], the value is c + d * table(a + b * saturation).
    """

    tables: tuple[Floats, ...]  # by region: rows of [sw, krw, kro, pc in bar], level beyond them
    region: Ints  # from 0
    split: Floats  # [cell, curve]
    scaling: Floats  # [cell, curve, piece, 4]
    lowest: Floats  # water saturation
    critical: Floats  # above which water flows
    flooded: Floats  # below which oil flows
    highest: Floats

    def value(self, curve: int, saturation: Floats) -> Floats:
        """Each cell's krw, kro or capillary pressure, for the curve WATER, OIL or CAPILLARY."""
        piece = (saturation > self.split[:, curve]).astype(int)
        a, b, c, d = self.scaling[np.arange(piece.size), curve, piece].T
        values: Floats = a + b * saturation
        for number, table in enumerate(self.tables):
            inside = self.region == number
            values[inside] = np.interp(values[inside], table[:, 0], table[:, 1 + curve])
        scaled: Floats = c + d * values
        return scaled

    def of_cells(self, some: Ints) -> "SaturationFunctions":
        """Those of some of the cells, by their places in this order."""
        by_cell = (key for key in self._fields if key != "tables")
        return self._replace(**{key: getattr(self, key)[some] for key in by_cell})

    def with_capillary_times(self, factor: Floats) -> "SaturationFunctions":
        scaling = self.scaling.copy()
        scaling[:, CAPILLARY, :, 3] *= factor[:, None]
        return self._replace(scaling=scaling)


def saturation_functions(fluid: Fluid, field: Field, cells: Ints) -> SaturationFunctions:
    """Those of the cells with these flat [k, j, i] indices."""
    tables = saturation_tables(fluid)
    region = region_numbers(field, "saturation_region", cells, len(tables), "the fluid")
    of_tables = [table_end_points(table) for table in tables]
    table = {key: np.array([each[key] for each in of_tables])[region] for key in END_POINTS}
    given = {key: field.cell_data[key].ravel()[cells] for key in table if key in field.cell_data}
    own = table | {key: np.where(np.isnan(each), table[key], each) for key, each in given.items()}
    old, new = (
        np.array(
            [p["connate_water"], p["critical_water"], 1 - p["residual_oil"], p["maximum_water"]]
        )
        for p in (table, own)
    )
    _check_order(new, field, cells)

    split, scaling = np.zeros((cells.size, 3)), np.zeros((cells.size, 3, 2, 4))
    for curve, points in ((WATER, [1, 2, 3]), (OIL, [0, 1, 2]), (CAPILLARY, [0, 1, 3])):
        before, after = old[points], new[points]
        if curve == CAPILLARY or not fluid.three_point_scaling:
            after[1] = after[0] + _slope(before[::2], after[::2], 0.0) * (before[1] - before[0])
        split[:, curve], whole = after[1], _slope(after[::2], before[::2], 1.0)
        for piece in range(2):
            slope = _slope(after[piece : piece + 2], before[piece : piece + 2], whole)
            scaling[:, curve, piece, :2] = np.array([before[1] - slope * after[1], slope]).T

    zero = np.zeros(cells.size)
    for curve, top, middle in (
        (WATER, "water_endpoint", "water_at_residual_oil"),
        (OIL, "oil_endpoint", "oil_at_critical_water"),
        (CAPILLARY, "maximum_capillary_bar", ""),
    ):
        before, after = (np.array([zero, p.get(middle, zero), p[top]]) for p in (table, own))
        whole = _slope(before[::2], after[::2], 1.0)
        after[1] = np.where(np.isnan(given.get(middle, np.nan)), whole * before[1], after[1])
        for piece in range(2):
            ends = slice(1 - piece, 3 - piece) if curve == OIL else slice(piece, piece + 2)
            slope = _slope(before[ends], after[ends], whole)
            scaling[:, curve, piece, 2:] = np.array([after[1] - slope * before[1], slope]).T

    # Where the table has no end piece to stretch, a straight line joins the cell's two values.
    for curve, piece, line_ends, keys in (
        (WATER, 1, new[2:], ("water_at_residual_oil", "water_endpoint")),
        (OIL, 0, new[:2], ("oil_endpoint", "oil_at_critical_water")),
    ):
        is_joined = ~np.isnan(given.get(keys[1 - piece], zero + np.nan))
        is_joined &= (line_ends[1] > line_ends[0]) & (table[keys[0]] == table[keys[1]])
        if is_joined.any():
            line = _line(tables, region, curve, line_ends, np.array([own[key] for key in keys]))
            scaling[is_joined, curve, piece] = line[is_joined]
            split[is_joined, curve] = line_ends[1 - piece, is_joined]
    return SaturationFunctions(tables, region, split, scaling, *new)


def _line(tables: tuple[Floats, ...], region: Ints, curve: int, x: Floats, y: Floats) -> Floats:
    """The scaling [cell, 4] that turns a table's steepest step into the line through two points."""
    rows = [abs(np.diff(table[:, 1 + curve])).argmax() for table in tables]
    steps = np.array([table[n : n + 2] for table, n in zip(tables, rows, strict=True)])[region]
    sw, kr = steps[..., 0].T, steps[..., 1 + curve].T
    b, d = _slope(x, sw, 0.0), _slope(kr, y, 0.0)
    return np.column_stack((sw[0] - b * x[0], b, y[0] - d * kr[0], d))


def saturation_tables(fluid: Fluid) -> tuple[Floats, ...]:
    """Each region's rows of [sw, krw, kro, pc in bar]. Corey's curves are tabulated finely."""
    if fluid.relperm_table is None:
        sw = np.union1d(np.linspace(*fluid.saturation_range, _COREY_ROWS), [1.0])
        first = np.column_stack((sw, *fluid.relative_permeability(sw)))
    else:
        first = np.array(fluid.relperm_table)
    others = [(np.array(each.relperm_table), each.capillary_table) for each in fluid.regions]
    tables = []
    for relperm, capillary_rows in [(first, fluid.capillary_table), *others]:
        own, capillary = relperm[:, 0], np.array(capillary_rows or [(0.0, 0.0)])
        sw = np.union1d(own, capillary[:, 0].clip(own[0], own[-1]))
        columns = [np.interp(sw, own, relperm[:, n]) for n in (1, 2)]
        tables.append(np.column_stack((sw, *columns, np.interp(sw, *capillary.T))))
    return tuple(tables)


def region_numbers(field: Field, key: str, cells: Ints, count: int, holder: str) -> Ints:
    """The cells' regions from 0, of which `holder` describes `count`."""
    if key not in field.cell_data:
        return np.zeros(cells.size, dtype=np.int64)
    region: Ints = field.cell_data[key].ravel()[cells].astype(np.int64) - 1
    if region.max() >= count:
        raise InputError(
            f"the field has {key} = {region.max() + 1}, but {holder} describes only {count}"
        )
    return region


def table_end_points(table: Floats) -> dict[str, float]:
    sw, krw, kro, pc = table.T
    critical, flooded = np.flatnonzero(krw == 0)[-1], np.flatnonzero(kro == 0)[0]
    return {
        "connate_water": sw[0],
        "critical_water": sw[critical],
        "maximum_water": sw[-1],
        "residual_oil": 1 - sw[flooded],
        "water_endpoint": krw[-1],
        "oil_endpoint": kro[0],
        "water_at_residual_oil": krw[flooded],
        "oil_at_critical_water": kro[critical],
        "maximum_capillary_bar": pc[0],
    }


def _slope(x: Floats, y: Floats, otherwise: Floats | float) -> Floats:
    """Of the line through two points [point, cell]; `otherwise` where they coincide in x."""
    is_apart = abs(x[1] - x[0]) > 1e-12
    return np.where(is_apart, (y[1] - y[0]) / np.where(is_apart, x[1] - x[0], 1), otherwise)


def _check_order(points: Floats, field: Field, cells: Ints) -> None:
    connate, critical, flooded, maximum = points
    is_wrong = (critical >= flooded) | (connate >= flooded) | (critical >= maximum)
    if is_wrong.any():
        at = int(is_wrong.argmax())
        k, j, i = np.unravel_index(cells[at], field.active.shape)
        raise InputError(
            f"in cell ({i + 1}, {j + 1}, {k + 1}) oil and water never flow together: connate_water "
            f"= {connate[at]:g}, critical_water = {critical[at]:g}, residual_oil = "
            f"{1 - flooded[at]:g} and maximum_water = {maximum[at]:g}"
        )
