"""What is worked out once for a field and shared by every plan on it."""

import threading
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.model.field import Field
from workbench.model.perforations import CellGeometry, cell_geometry
from workbench.simulator.grid.network import Network, build_network, number_cells
from workbench.simulator.linalg.coarsening import Hierarchy, build_hierarchy
from workbench.simulator.linalg.lines import Lines, lay_out


@dataclass(frozen=True)
class Reservoir:
    cells: Ints  # the flat [k, j, i] index of each of the network's cells
    cell_number: Ints  # the reverse: by flat index, the network's cell, or -1 if it is inactive
    depth_m: Floats  # of the network's cells, below `geometry.top_m`
    geometry: CellGeometry
    network: Network
    hierarchy: Hierarchy

    @cached_property
    def lines(self) -> Lines | None:
        """For the sequential method's smoother. A field that is solved exactly needs none."""
        if self.hierarchy.parent.size == 0:
            return None
        first, second = self.network.first.astype(np.int64), self.network.second.astype(np.int64)
        return lay_out(first, second, self.cells.size)


_LOCK = threading.Lock()
_OF_LIVE_FIELDS: WeakKeyDictionary[Field, Reservoir] = WeakKeyDictionary()
# By fingerprint, oldest first: another process gets a new copy of the field with every case.
_RECENT: dict[str, Reservoir] = {}
_RECENT_CELLS = 1_000_000  # in all


def prepare(field: Field) -> Reservoir:
    """The reservoir of a field, kept while the field lives or is among the last prepared."""
    with _LOCK:  # workers that start together would each do the work
        if (reservoir := _OF_LIVE_FIELDS.get(field)) is None:
            reservoir = _RECENT.pop(field.fingerprint, None) or _build(field)
            _OF_LIVE_FIELDS[field] = _RECENT[field.fingerprint] = reservoir
            while len(_RECENT) > 1 and sum(r.cells.size for r in _RECENT.values()) > _RECENT_CELLS:
                del _RECENT[next(iter(_RECENT))]
        return reservoir


def _build(field: Field) -> Reservoir:
    cells, geometry = number_cells(field), cell_geometry(field)
    cell_number = np.full(field.active.size, -1)
    cell_number[cells] = np.arange(cells.size)
    depth_m = geometry.depth_m.ravel()[cells]
    network = build_network(field, cells, depth_m)
    hierarchy = build_hierarchy(network, field.shape[2])
    return Reservoir(cells, cell_number, depth_m - geometry.top_m, geometry, network, hierarchy)
