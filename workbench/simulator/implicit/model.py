"""A case as the arrays that the kernels take."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.perforations import Perforations
from workbench.model.physics import transmissibility_multipliers
from workbench.model.reservoir.aquifer import aquifer_contact, influx_terms
from workbench.model.reservoir.equilibrium import Equilibrium, equilibrium
from workbench.model.reservoir.pvt import gas_shrinkage
from workbench.model.reservoir.saturation_functions import CAPILLARY
from workbench.model.schedule.timeline import CAPACITY_KEYS, LIMIT_KEYS, SAME_YEAR
from workbench.model.units import DAYS_PER_YEAR
from workbench.simulator.grid.reservoir import Reservoir
from workbench.simulator.implicit.cells import Rock, empty_properties, tabulate
from workbench.simulator.implicit.controls import Controls, empty_well_flow
from workbench.simulator.implicit.equations import Faces
from workbench.simulator.implicit.jacobian import Stencil, empty_jacobian, stencil_of
from workbench.simulator.implicit.linear_solver import empty_linear_solver
from workbench.simulator.implicit.newton import System
from workbench.simulator.implicit.pressure_stage import Aggregates, aggregates_of
from workbench.simulator.implicit.time_stepping import Aquifers
from workbench.simulator.implicit.wells import Wells
from workbench.simulator.jit.compiling import indices

_Value = TypeVar("_Value")
_AQUIFER_TIMES = 400
_LEAST_MULTIPLIER = 1e-12  # of a transmissibility, in choosing aggregates
# Per bar. Without any, the pressure would have to jump when the wells' rates do not balance.
_LEAST_COMPRESSIBILITY = 1e-7


class Remembered:
    """Values that many plans share, for the fields that were used last.

    Threads that ask for one together wait for the first, so that it is worked out once.
    """

    def __init__(self, most_cells: int) -> None:
        self._most_cells, self._lock = most_cells, threading.Lock()
        self._entries: OrderedDict[Hashable, tuple[int, threading.Lock, list[Any]]] = OrderedDict()

    def get(self, key: Hashable, cells: int, make: Callable[[], _Value]) -> _Value:
        with self._lock:
            _, lock, held = self._entries.setdefault(key, (cells, threading.Lock(), []))
            self._entries.move_to_end(key)
            while sum(max(e[0], 1000) for e in self._entries.values()) > self._most_cells + cells:
                self._entries.popitem(last=False)
        with lock:
            if not held:
                held.append(make())
            value: _Value = held[0]
            return value


class AtRest(NamedTuple):
    """What a field and its fluids give every plan on them."""

    equilibrium: Equilibrium
    rock: Rock
    typical_m3: float  # of pores in all; a few cells with vast ones may stand for an aquifer
    aquifer_faces: list[Perforations]  # the well indices are shares of the influx
    aquifer_bar: Floats
    aquifer_heads: list[Floats]


_AT_REST, _STRUCTURES = Remembered(1_000_000), Remembered(1_000_000)


def reservoir_key(case: Case) -> Hashable:
    return case.field.fingerprint, case.fluid, case.initial, case.gravity, case.aquifers


def at_rest(case: Case, reservoir: Reservoir) -> AtRest:
    return _AT_REST.get(
        reservoir_key(case), reservoir.cells.size, lambda: _at_rest(case, reservoir)
    )


def _at_rest(case: Case, reservoir: Reservoir) -> AtRest:
    depth_m = reservoir.depth_m + reservoir.geometry.top_m
    if not case.fluid.depends_on_pressure:
        fluid = case.fluid.replace(rock_compressibility_per_bar=_LEAST_COMPRESSIBILITY)
        case = case.model_copy(update={"fluid": fluid})
    state = equilibrium(case, reservoir.cells, depth_m)
    rock = tabulate(state, reservoir.network.pore_volume, gas_shrinkage(case.fluid))
    water_bar = state.pressure_bar - state.functions.value(CAPILLARY, state.water_saturation)
    faces, pressures, heads, water = [], [], [], state.pvt.water
    for aquifer in case.aquifers:
        flat, share = aquifer_contact(aquifer, case.field)
        cells = reservoir.cell_number[flat]
        datum_m = float(share @ depth_m[cells]) if aquifer.datum_m is None else aquifer.datum_m
        shrinkage = water.shrinkage(aquifer.pressure_bar or share @ water_bar[cells])
        heads.append(water.surface_gradient_bar_m * shrinkage * (depth_m[cells] - datum_m))
        pressures.append(aquifer.pressure_bar or share @ (water_bar[cells] - heads[-1]))
        faces.append(Perforations(flat, share, depth_m[cells], datum_m))
    typical_m3 = float(np.median(rock.pore_volume)) * rock.pore_volume.size
    return AtRest(state, rock, typical_m3, faces, np.array(pressures, dtype=float), heads)


def build_aquifers(case: Case, rest: AtRest) -> Aquifers:
    if not case.aquifers:
        return Aquifers(rest.aquifer_bar, np.zeros(2), np.zeros((0, 2)), np.zeros((0, 2)))
    past_days = case.history.years * DAYS_PER_YEAR if case.history else 0.0
    days = case.years * DAYS_PER_YEAR * np.geomspace(1e-9, 1, _AQUIFER_TIMES)
    water = rest.equilibrium.pvt.water
    terms = [
        influx_terms(aquifer, float(water.shrinkage(bar) / water.fluidity(bar)), past_days + days)
        for aquifer, bar in zip(case.aquifers, rest.aquifer_bar, strict=True)
    ]
    conductance, decline = (np.array(each) for each in zip(*terms, strict=True))
    return Aquifers(rest.aquifer_bar, days, conductance, decline)


def _structure(case: Case, reservoir: Reservoir) -> tuple[Stencil, Aggregates]:
    """What the linear solver knows of a field before any plan."""
    network, cells = reservoir.network, reservoir.cells
    factor = np.ones(network.first.size)
    for year in {event.year for event in case.transmissibility_events}:
        # No aggregate should span a fault that is ever sealed.
        then = transmissibility_multipliers(
            case, cells[network.first], cells[network.second], year + SAME_YEAR
        )
        factor = np.minimum(factor, np.maximum(then, _LEAST_MULTIPLIER))
    aggregates = aggregates_of(network, factor * network.transmissibility, case.field.shape[2])
    return stencil_of(network.first, network.second, cells.size), aggregates


def build_system(
    case: Case, reservoir: Reservoir, rest: AtRest, perforations: list[Perforations]
) -> System:
    network, key = reservoir.network, (case.field.fingerprint, case.transmissibility_events)
    lists, count, cells = perforations + rest.aquifer_faces, len(case.wells), reservoir.cells.size
    stencil, aggregates = _STRUCTURES.get(key, cells, lambda: _structure(case, reservoir))
    start = indices(np.cumsum([0, *(each.cell.size for each in lists)]))
    cell = indices(reservoir.cell_number[np.concatenate([each.cell for each in lists])])
    wells = Wells(
        cell,
        np.concatenate([np.diff(each.depth_m, prepend=each.datum_m) for each in lists]),
        np.concatenate([np.zeros(start[count]), *rest.aquifer_heads]),
        np.zeros(len(case.aquifers)),
        np.zeros(len(case.aquifers)),
        np.zeros(len(case.aquifers)),
        np.zeros((cell.size, 2, 2)),
        np.zeros((cell.size, 2, 2)),
        np.zeros((count, len(LIMIT_KEYS))),
    )
    controls = Controls(
        (np.arange(len(lists)) >= count).astype(float),
        np.full((count, len(LIMIT_KEYS)), np.nan),
        np.full((count, 3), np.nan),
        np.full(len(CAPACITY_KEYS), np.inf),
        np.concatenate([each.well_index for each in lists]),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count, dtype=bool),
    )
    transmissibility = network.transmissibility
    is_harmonic = case.face_mobility == "harmonic"
    first_share = network.first_resistance * transmissibility if is_harmonic else np.zeros(0)
    return System(
        rest.rock,
        Faces(transmissibility, network.drop, first_share),
        wells,
        controls,
        empty_properties(rest.rock),
        empty_well_flow(start),
        empty_jacobian(stencil, start, cell),
        np.zeros((cells, 2)),
        np.zeros(2 * cells),
        np.zeros(2 * cells),
        np.zeros(cell.size),
        empty_linear_solver(aggregates),
    )
