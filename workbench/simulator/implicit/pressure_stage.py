"""The first stage of the CPR preconditioner: a pressure equation for aggregates of cells.

The sum of a cell's two equations by reservoir volume is nearly free of saturation. It is summed
again over aggregates of about seven cells, paired as in the plain flood's multigrid. That
matrix is cheap enough to factorise for every solve, and preconditions as well as an older one of
single cells. What varies within an aggregate is left to the second stage.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.grid.network import Network
from workbench.simulator.grid.reservoir import Reservoir
from workbench.simulator.implicit.blocks import (
    as_columns,
    as_rows,
    column_sums,
    from_columns,
    get_block,
    put_row,
    row_sums,
    top_left,
)
from workbench.simulator.implicit.cells import Properties
from workbench.simulator.implicit.jacobian import Jacobian
from workbench.simulator.jit.compiling import (
    Indices,
    fill,
    indices,
    inlined,
    part,
    unsigned,
)
from workbench.simulator.linalg.coarsening import Hierarchy, aggregate, build_hierarchy, merge_faces
from workbench.simulator.linalg.multigrid import (
    Levels,
    Multigrid,
    empty_levels,
    empty_multigrid,
    refresh,
    run_cycle,
)

_LEAST_MOBILITY = 1e-12  # so that a face stays in the matrix when nothing can flow across it


class Aggregates(NamedTuple):
    of_cell: Indices
    outer_face: Indices  # the Network's faces that lie between two aggregates
    joined_face: Indices  # the aggregates' face that each of those is part of
    pore_volume: Floats  # by aggregate
    transmissibility: Floats  # by face of theirs
    hierarchy: Hierarchy


class PressureStage(NamedTuple):
    aggregates: Aggregates
    grid: Multigrid
    levels: Levels


def aggregates_of(network: Network, transmissibility: Floats, layers: int) -> Aggregates:
    first, second = network.first.astype(np.int64), network.second.astype(np.int64)
    of_cell = aggregate(first, second, transmissibility, network.pore_volume.size)
    first, second, joined, joined_face = merge_faces(of_cell, first, second, transmissibility)
    pore_volume = np.bincount(of_cell, network.pore_volume).astype(float)
    outer = np.flatnonzero(joined_face >= 0)
    coarse = network._replace(
        pore_volume=pore_volume,
        first=indices(first),
        second=indices(second),
        first_resistance=0.5 / joined,
        second_resistance=0.5 / joined,
    )
    return Aggregates(
        indices(of_cell),
        indices(outer),
        indices(joined_face[outer]),
        pore_volume,
        joined,
        build_hierarchy(coarse, layers),
    )


def single_cells(reservoir: Reservoir) -> Aggregates:
    """Aggregates of one cell each, for a pressure stage that is nearly exact but costly to make."""
    network = reservoir.network
    cells, faces = (indices(np.arange(each.size)) for each in (reservoir.cells, network.first))
    return Aggregates(
        cells, faces, faces, network.pore_volume, network.transmissibility, reservoir.hierarchy
    )


def empty_pressure_stage(aggregates: Aggregates) -> PressureStage:
    hierarchy = aggregates.hierarchy
    return PressureStage(aggregates, empty_multigrid(hierarchy), empty_levels(hierarchy, np.zeros))


@part
def refresh_pressure_stage(
    stage: PressureStage,
    jacobian: Jacobian,
    properties: Properties,
    well_term: Floats,
    days: float,
    least_storage: float,
) -> None:
    """Sum the matrix and factorise it. `least_storage` is for each m3 of pores."""
    aggregates, grid, volume_factor = stage.aggregates, stage.grid, properties.volume_factor
    for node in range(aggregates.pore_volume.size):
        grid.well_term[node] = least_storage * aggregates.pore_volume[node]
    per_day = 1.0 / days
    for cell in range(unsigned(aggregates.of_cell.size)):
        storage = _by_pressure(properties.mass_slope, cell, volume_factor, cell)
        grid.well_term[aggregates.of_cell[cell]] += max(storage * per_day, 0.0)
    for at in range(well_term.size):
        grid.well_term[aggregates.of_cell[jacobian.perforation_cell[at]]] += well_term[at]

    for face in range(aggregates.transmissibility.size):
        grid.weight[face] = _LEAST_MOBILITY * aggregates.transmissibility[face]
    for at in range(unsigned(aggregates.outer_face.size)):
        face = aggregates.outer_face[at]
        place, first = jacobian.stencil.lower.place[face], jacobian.stencil.first[face]
        link = _by_pressure(jacobian.lower, place, volume_factor, first)
        grid.weight[aggregates.joined_face[at]] += abs(link)
    refresh(aggregates.hierarchy, grid)


@inlined
def _by_pressure(blocks: Floats, at: int, volume_factor: Floats, cell: int) -> float:
    """A block's derivative by pressure, summed over the phases by a cell's reservoir volume."""
    return float(top_left(column_sums(get_block(blocks, at) * as_columns(volume_factor, cell))))


@part
def solve_pressure_stage(
    stage: PressureStage, volume_factor: Floats, is_transposed: bool, source: Floats, guess: Floats
) -> None:
    """For the transposed matrix, the equations' weights and the unknown change places."""
    of_cell, levels, pressure = stage.aggregates.of_cell, stage.levels, from_columns(1.0, 0.0)
    fill(levels.source, 0.0)
    for cell in range(unsigned(of_cell.size)):
        weights = pressure if is_transposed else as_rows(volume_factor, cell)
        levels.source[of_cell[cell]] += top_left(row_sums(weights * as_rows(source, cell)))
    run_cycle(stage.aggregates.hierarchy, stage.grid, levels)
    for cell in range(unsigned(of_cell.size)):
        weights = as_rows(volume_factor, cell) if is_transposed else pressure
        put_row(guess, cell, weights * levels.solution[of_cell[cell]])
