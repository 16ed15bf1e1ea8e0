"""The cells before any well flows: hydrostatic equilibrium with capillary pressure.

See K.-A. Lie, An Introduction to Reservoir Simulation Using MATLAB/GNU Octave (2019), section 11.7.
"""

from typing import NamedTuple

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.reservoir.initial_state import InitialState
from workbench.model.reservoir.pvt import Phase, Pvt, pvt_of
from workbench.model.reservoir.saturation_functions import (
    CAPILLARY,
    SaturationFunctions,
    region_numbers,
    saturation_functions,
)

_BISECTIONS = 52
_COLUMN_STEPS = 8  # of Runge and Kutta's method; a liquid's density changes slowly
_NO_CAPILLARITY_BAR = 1e-5


class Equilibrium(NamedTuple):
    """By cell, in the order asked for."""

    pressure_bar: Floats  # of the oil
    water_saturation: Floats
    functions: SaturationFunctions  # with the capillary pressure scaled to any `matched_water`
    pvt: Pvt


def equilibrium(case: Case, cells: Ints, depth_m: Floats) -> Equilibrium:
    """`cells` are all the active ones, by flat [k, j, i] index, and `depth_m` their centres."""
    field, fluid, initial = case.field, case.fluid, initial_state(case)
    pvt = pvt_of(fluid, case.gravity, initial.pressure_bar)
    functions = saturation_functions(fluid, field, cells)
    states = [initial, *initial.regions]
    region = region_numbers(field, "equilibrium_region", cells, len(states), "[initial]")
    data = {key: values.ravel()[cells] for key, values in field.cell_data.items()}
    datums_m = [depth_m.min() if state.datum_m is None else state.datum_m for state in states]
    slices = np.array([state.slices for state in states])[region]

    def at(some: Ints, depth_m: Floats) -> Equilibrium:
        """The state of some of the cells, if each lay wholly at this depth."""
        own, given = functions.of_cells(some), {key: each[some] for key, each in data.items()}
        oil_bar, water_bar, contact_m = np.full((3, some.size), np.nan)
        for number, (state, datum_m) in enumerate(zip(states, datums_m, strict=True)):
            inside = region[some] == number
            pressures = _phase_pressures(state, pvt, datum_m, depth_m[inside])
            oil_bar[inside], water_bar[inside] = pressures
            contact_m[inside] = state.oil_water_contact_m
        uniform = own.lowest if fluid.initial_water is None else fluid.initial_water
        saturation = given.get("initial_water", uniform) + np.zeros(some.size)
        has_contact = ~np.isnan(contact_m) & ("initial_water" not in given)
        if has_contact.any():
            difference = np.where(has_contact, oil_bar - water_bar, np.nan)
            level = _saturation_at(own, difference, depth_m < contact_m)
            if "matched_water" in given:
                own, level = _matched(own, difference, level, given["matched_water"])
            saturation = np.where(has_contact, level, saturation)
            # Where no oil can flow, it is the water that must stand still.
            is_full = has_contact & (saturation >= own.highest)
            oil_bar = np.where(is_full, water_bar + own.value(CAPILLARY, saturation), oil_bar)
        return Equilibrium(oil_bar, saturation, own, pvt)

    def sliced(some: Ints, number: Ints | int) -> Floats:
        """The pressure and the saturation in a slice of each, counted from 0 at its top."""
        offset_m = thickness_m[some] * ((number + 0.5) / slices[some] - 0.5)
        return np.array(at(some, depth_m[some] + offset_m)[:2])

    state = at(np.arange(cells.size), depth_m)
    if (cut := np.flatnonzero(slices > 1)).size:
        thickness_m = field.grid.sizes_m()[..., 2].ravel()[cells]
        cut = cut[sliced(cut, 0)[1] != sliced(cut, slices[cut] - 1)[1]]  # the others are even
        numbers = range(slices[cut].max(initial=0))
        mean = sum((sliced(cut, n) * (n < slices[cut]) for n in numbers), np.zeros((2, cut.size)))
        state.pressure_bar[cut], state.water_saturation[cut] = mean / slices[cut]
    return state._replace(pressure_bar=data.get("initial_pressure_bar", state.pressure_bar))


def initial_state(case: Case) -> InitialState:
    """The case's own, or else one for incompressible fluids, whose pressure does not matter."""
    if case.initial is not None:
        return case.initial
    given = case.field.cell_data.get("initial_pressure_bar")
    return InitialState(pressure_bar=200.0 if given is None else given[case.field.active].mean())


def _phase_pressures(
    state: InitialState, pvt: Pvt, datum_m: float, depth_m: Floats
) -> tuple[Floats, Floats]:
    """Those of oil and of water, as if each filled the whole height."""
    contact_m, datum_bar = state.oil_water_contact_m, np.array(state.pressure_bar)
    if contact_m is None:
        oil = _column(pvt.oil, datum_bar, depth_m - datum_m)
        return oil, oil
    if datum_m <= contact_m:
        oil = _column(pvt.oil, datum_bar, depth_m - datum_m)
        at_contact = _column(pvt.oil, datum_bar, contact_m - datum_m) - state.contact_capillary_bar
        return oil, _column(pvt.water, at_contact, depth_m - contact_m)
    at_contact = _column(pvt.water, datum_bar, contact_m - datum_m) + state.contact_capillary_bar
    water = _column(pvt.water, datum_bar, depth_m - datum_m)
    return _column(pvt.oil, at_contact, depth_m - contact_m), water


def _column(phase: Phase, pressure_bar: Floats, descent_m: Floats | float) -> Floats:
    """The pressure so far below a known one, from dp/dz = rho(p) g."""
    step = phase.surface_gradient_bar_m * descent_m / _COLUMN_STEPS
    for _ in range(_COLUMN_STEPS):
        halfway = pressure_bar + step / 2 * phase.shrinkage(pressure_bar)
        pressure_bar = pressure_bar + step * phase.shrinkage(halfway)
    return pressure_bar


def _saturation_at(
    functions: SaturationFunctions, capillary_bar: Floats, is_above: np.ndarray
) -> Floats:
    """The saturation with this capillary pressure. A level curve leaves it to the depth."""
    low, high = functions.lowest, functions.highest
    most, least = functions.value(CAPILLARY, low), functions.value(CAPILLARY, high)
    is_level = abs(most - least) < _NO_CAPILLARITY_BAR
    for _ in range(0 if is_level.all() else _BISECTIONS):
        middle = (low + high) / 2
        is_wetter = functions.value(CAPILLARY, middle) > capillary_bar
        low, high = np.where(is_wetter, middle, low), np.where(is_wetter, high, middle)
    is_dry = np.where(is_level, is_above, capillary_bar >= most)
    is_full = np.where(is_level, ~is_above, capillary_bar <= least)
    return np.select([is_dry, is_full], [functions.lowest, functions.highest], low)


def _matched(
    functions: SaturationFunctions, capillary_bar: Floats, level: Floats, wanted: Floats
) -> tuple[SaturationFunctions, Floats]:
    """Scale each cell's capillary pressure to hold the wanted saturation, as SWATINIT does.

    Below the free water level no scaling can, and nor can it in a cell without capillary pressure.
    """
    wanted = wanted.clip(functions.lowest, functions.highest)
    most, least = (
        functions.value(CAPILLARY, each) for each in (functions.lowest, functions.highest)
    )
    has_curve = abs(most - least) >= _NO_CAPILLARITY_BAR
    applies, unscaled = has_curve & (capillary_bar >= 0), functions.value(CAPILLARY, wanted)
    scales = applies & (unscaled > _NO_CAPILLARITY_BAR)
    factor = np.where(scales, capillary_bar / np.where(scales, unscaled, 1), 1.0)
    saturation = np.select([applies, has_curve], [wanted, functions.highest], level)
    return functions.with_capillary_times(factor), saturation
