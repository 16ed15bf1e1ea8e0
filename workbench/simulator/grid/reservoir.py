"""What is worked out once for a field and shared by every plan on it."""

import threading
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.model.field import Field
from workbench.model.units import DARCY_CONSTANT
from workbench.simulator.grid.network import Network, build_network, number_cells
from workbench.simulator.linalg.coarsening import Hierarchy, build_hierarchy


@dataclass(frozen=True)
class Reservoir:
    cells: Ints  # the flat [k, j, i] index of each of the network's cells
    column_start: Ints  # the first cell of each flat [j, i] column
    depth_m: Floats  # below the shallowest cell centre
    top_m: float  # the depth of that centre
    # Peaceman: the well index is well_conductance / ln(equivalent_radius_m / well radius).
    well_conductance: Floats
    equivalent_radius_m: Floats
    network: Network
    hierarchy: Hierarchy


_LOCK = threading.Lock()
_OF_LIVE_FIELDS: WeakKeyDictionary[Field, Reservoir] = WeakKeyDictionary()
# By fingerprint, oldest first: another process gets a new copy of the field with every case.
_RECENT: dict[str, Reservoir] = {}
_RECENT_CELLS = 1_000_000  # in all


def prepare(field: Field) -> Reservoir:
    with _LOCK:  # workers that start together would each do the work
        if (reservoir := _OF_LIVE_FIELDS.get(field)) is None:
            reservoir = _RECENT.pop(field.fingerprint, None) or _build(field)
            _OF_LIVE_FIELDS[field] = _RECENT[field.fingerprint] = reservoir
            while len(_RECENT) > 1 and sum(r.cells.size for r in _RECENT.values()) > _RECENT_CELLS:
                del _RECENT[next(iter(_RECENT))]
        return reservoir


def _build(field: Field) -> Reservoir:
    cells = number_cells(field)
    at = np.unravel_index(cells, field.active.shape)
    depth = field.grid.centres_m()[..., 2][at]
    network = build_network(field, cells, depth)
    kx, ky, (dx, dy, dz) = field.permx_md[at], field.permy_md[at], field.grid.sizes_m()[at].T
    root_sum = np.maximum(np.sqrt(kx) + np.sqrt(ky), np.finfo(float).tiny)
    return Reservoir(
        cells,
        np.concatenate(([0], np.cumsum(field.active.sum(axis=0)))),
        depth - depth.min(),
        float(depth.min()),
        2 * np.pi * DARCY_CONSTANT * np.sqrt(kx * ky) * dz * field.net_to_gross[at],
        0.28 * np.sqrt(ky * dx**2 + kx * dy**2) / root_sum,
        network,
        build_hierarchy(network, field.shape[2]),
    )
