"""Cells and wells as the nodes of one graph, whose links are the faces and the perforations."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Floats
from workbench.simulator.grid.network import Network
from workbench.simulator.jit.compiling import (
    Indices,
    entry_point,
    indices,
    row_starts,
    span,
    unsigned,
)
from workbench.simulator.wells.perforations import Wells

Singles = NDArray[np.float32]


class Graph(NamedTuple):
    """Wells follow the cells and perforations the faces. A flux runs from first to second."""

    inverse_volume: Floats  # by cell: 1 / movable pore volume
    first: Indices
    second: Indices
    # Each node's links, and the node across each.
    side_start: Indices
    side_link: Indices
    side_node: Indices


class Inflows(NamedTuple):
    """The links by which one flow enters each node."""

    start: Indices  # by node: its entries in the rest
    source: Indices
    link: Indices
    rate: Floats


def build_graph(network: Network, wells: Wells, movable: float) -> Graph:
    cells, count = network.pore_volume.size, wells.sign.size
    well_node = cells + np.repeat(np.arange(count), np.diff(wells.start))
    first, second = np.append(network.first, wells.cell), np.append(network.second, well_node)
    owner = np.concatenate((second, first))
    sides = np.argsort(owner, kind="stable")
    return Graph(
        1 / (network.pore_volume * movable),
        indices(first),
        indices(second),
        row_starts(owner, cells + count),
        indices(sides % max(first.size, 1)),
        indices(np.concatenate((first, second))[sides]),
    )


def empty_inflows(graph: Graph) -> Inflows:
    source, link = np.zeros((2, graph.first.size + 1), np.uint32)
    return Inflows(np.zeros_like(graph.side_start), source, link, np.zeros(link.size))


@entry_point
def list_inflows(graph: Graph, flux: Singles, inflows: Inflows) -> None:
    """Entries are written first and then kept or not, as in ordering.order_cells."""
    entry = unsigned(0)
    for node in range(inflows.start.size - 1):
        for side in span(graph.side_start, node):
            link, source = graph.side_link[side], graph.side_node[side]
            inflow = flux[link] * (2 * (source < node) - 1)
            inflows.source[entry], inflows.link[entry], inflows.rate[entry] = source, link, inflow
            entry += unsigned(inflow > 0.0)
        inflows.start[node + 1] = entry
