"""A vertical section through a field, along a straight line on its map."""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.grid.box import BoxGrid
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.model.perforations import perforated_cells
from workbench.model.well import Well
from workbench.plots.maps.bores import bores_m
from workbench.plots.maps.plan_view import column_outlines_m, extent_m

_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])  # of an outline, as far i side and far j side


class Section(NamedTuple):
    """The active cells that a line passes through. Places are [distance or depth] in metres."""

    line_m: Floats  # [end, x or y]
    cells: Ints  # flat [k, j, i] indices
    outlines_m: Floats  # [cell, corner, distance or depth]: the top's two ends, then the bottom's

    @property
    def length_m(self) -> float:
        return float(np.hypot(*(self.line_m[1] - self.line_m[0])))


class Bore(NamedTuple):
    """A well as a section shows it."""

    well: Well
    column: tuple[int, int]
    open_m: Floats  # [perforation or piece of a path, end, distance or depth]


def cut_section(field: Field, line_m: Floats) -> Section:
    """Columns are cut where the map draws them, so leaning pillars are shown upright."""
    columns, distances_m, sides = _crossings(field, line_m)
    ni, nj, nk = field.shape
    j, i = np.divmod(columns, ni)
    depths_m = _depths_m(field, j, i, sides)  # [top or bottom, k, column, end]
    places = np.stack(np.broadcast_arrays(distances_m, depths_m), axis=-1)
    outlines = np.concatenate((places[0], places[1, :, :, ::-1]), axis=2)
    is_active = field.active[:, j, i]
    cells = np.arange(nk)[:, None] * ni * nj + columns
    return Section(line_m, cells[is_active], outlines[is_active])


def line_through_well(case: Case, name: str) -> Floats:
    """From edge to edge of the field, through a well.

    It runs along the well, or if that is vertical, towards the nearest well of the other kind.
    """
    field, number = case.field, case.wells.index(well := case.well(name))
    bores = bores_m(case)
    places = np.array([bore[0] for bore in bores])
    distances = np.hypot(*(offsets := places - places[number]).T)
    others = [
        (each.kind == well.kind, distances[n], n)
        for n, each in enumerate(case.wells)
        if distances[n] > 0
    ]
    direction = offsets[min(others)[2]] / min(others)[1] if others else np.array([1.0, 0.0])
    if length_m := np.hypot(*(along := bores[number][-1] - places[number])):
        direction = along / length_m
    direction *= -1 if tuple(direction) < (0, 0) else 1  # so that it reads from west to east
    reach = np.hypot(*np.ptp(extent_m(field), axis=0))
    start = places[number] - reach * direction
    _, along_m, _ = _crossings(field, np.array([start, start + 2 * reach * direction]))
    along_m = np.append(along_m, (bores[number] - start) @ direction)
    line: Floats = start + np.outer((along_m.min(), along_m.max()), direction)
    return line


def bores_in(section: Section, case: Case) -> list[Bore]:
    """The wells that are open within a column's width of the section, projected onto it."""
    field, (ni, nj, _) = case.field, case.field.shape
    start, direction = section.line_m[0], np.diff(section.line_m, axis=0)[0]
    direction /= section.length_m or 1.0
    bores = []
    for well, column, cells in zip(case.wells, case.columns, perforated_cells(case), strict=True):
        k, j, i = np.unravel_index(cells, (field.shape[2], nj, ni))
        outlines = column_outlines_m(field)[j, i]
        offsets = outlines.mean(axis=1) - start
        along, aside = offsets @ direction, abs(offsets @ (direction[::-1] * (1, -1)))
        width = np.hypot(*(outlines[:, 2] - outlines[:, 0]).T) / np.sqrt(2)
        is_near = (aside <= width) & (along >= 0) & (along <= section.length_m)
        if is_near.any() and well.path_m is not None:
            path = field.grid.to_map(np.array(well.path_m))
            points = np.column_stack(((path[:, :2] - start) @ direction, path[:, 2]))
            bores.append(Bore(well, column, np.stack((points[:-1], points[1:]), axis=1)))
        elif is_near.any():
            middles = np.full((len(k), 1, 2), 0.5)
            depths_m = _depths_m(field, j, i, middles)[:, k, np.arange(len(k)), 0].T
            open_m = np.stack(np.broadcast_arrays(along[:, None], depths_m), axis=-1)
            bores.append(Bore(well, column, open_m[is_near]))
    return bores


def _crossings(field: Field, line_m: Floats) -> tuple[Ints, Floats, Floats]:
    """The active columns on a line, by flat index, with where it enters and leaves each.

    That is given as distances [column, end], and as shares of the way across the column
    [column, end, along i or j].
    """
    columns = np.flatnonzero(field.active_columns)
    direction, length_m = line_m[1] - line_m[0], np.hypot(*(line_m[1] - line_m[0]))
    direction = direction / (length_m or 1.0)
    corners = column_outlines_m(field).reshape(-1, 4, 2)[columns] - line_m[0]
    aside = corners @ (direction[::-1] * (1, -1))
    # A corner on the line counts to one side, so a line along an edge takes one row of columns.
    is_cut = (aside > 0) != np.roll(aside > 0, -1, axis=1)
    is_met = is_cut.any(axis=1)
    columns, corners, aside, is_cut = (each[is_met] for each in (columns, corners, aside, is_cut))
    part = aside / np.where(is_cut, aside - np.roll(aside, -1, axis=1), 1.0)
    along = corners @ direction
    along += part * (np.roll(along, -1, axis=1) - along)
    shares = _CORNERS + part[..., None] * (np.roll(_CORNERS, -1, axis=0) - _CORNERS)
    enters, leaves = np.where(is_cut, along, np.inf), np.where(is_cut, along, -np.inf)
    at = np.arange(len(columns))[:, None], np.stack((enters.argmin(1), leaves.argmax(1)), axis=1)
    whole, ends = along[at], along[at].clip(0, length_m)
    is_kept = ends[:, 1] - ends[:, 0] > 1e-9 * length_m
    whole, ends, shares = whole[is_kept], ends[is_kept], shares[at][is_kept]
    kept = (ends - whole[:, :1]) / np.diff(whole)
    return columns[is_kept], ends, shares[:, :1] + kept[..., None] * np.diff(shares, axis=1)


def _depths_m(field: Field, j: Ints, i: Ints, shares: Floats) -> Floats:
    """At places [column, place, along i or j], the depths [top or bottom, k, column, place]."""
    grid, nk = field.grid, field.shape[2]
    if isinstance(grid, CornerPointGrid):
        weights = np.stack((1 - shares, shares))
        corners = grid.depths_m()[..., j, i]
        depths_m: Floats = np.einsum(
            "bvukc,vcp,ucp->bkcp", corners, weights[..., 1], weights[..., 0]
        )
        return depths_m
    assert isinstance(grid, BoxGrid)
    faces_m = grid.top_m + np.add.outer((0, 1), np.arange(nk)) * grid.cell_size_m[2]
    return np.broadcast_to(faces_m[..., None, None], (2, nk, *shares.shape[:2]))
