"""The fluids in each cell, and Darcy's law across each face with two-point fluxes (TPFA)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.connections import find_connections
from workbench.model.reservoir.equilibrium import equilibrium
from workbench.model.reservoir.saturation_functions import CAPILLARY, OIL, WATER

Numbers = NDArray[Any]  # real, or complex with a derivative
COMPLEX_STEP = 1e-30


class Fluids(NamedTuple):
    """Each is by [phase, cell], with water first; or by [unknown, phase, cell] if it is complex."""

    stored: Numbers  # surface m3 in the cell
    pressure: Numbers
    shrinkage: Numbers  # b = 1/B
    mobility: Numbers  # kr / mu

    def at(self, cells: Ints) -> "Fluids":
        return Fluids(*(each[..., cells] for each in self))

    @property
    def real(self) -> "Fluids":
        """The values alone, of fluids that have derivatives."""
        return Fluids(*(each[0].real for each in self))

    @property
    def total_mobility(self) -> Numbers:
        return np.asarray(self.mobility.sum(axis=-2, keepdims=True))


class Reservoir:
    """The active cells, and faces on which a positive flux runs from `first` to `second`.

    A `state` is an array of two rows: each cell's oil pressure, and its water saturation.
    """

    def __init__(self, case: Case) -> None:
        field, self.is_harmonic = case.field, case.face_mobility == "harmonic"
        self.cells = np.flatnonzero(field.active)  # each one's index in the whole grid
        self.pore_volume = field.pore_volume_m3.ravel()[self.cells]
        self.depth = field.grid.centres_m()[..., 2].ravel()[self.cells]
        at_rest = equilibrium(case, self.cells, self.depth)
        self.at_rest = np.array([at_rest.pressure_bar, at_rest.water_saturation])
        self.functions, self.pvt = at_rest.functions, at_rest.pvt
        self.phases = self.pvt.water, self.pvt.oil
        # Times b, this is rho g in bar/m.
        self.surface_gradient = np.array([[each.surface_gradient_bar_m] for each in self.phases])
        self.faces = find_connections(field)
        self.first, self.second = np.searchsorted(self.cells, [self.faces.first, self.faces.second])
        self.transmissibility = self.faces.transmissibility

    def fluids(self, state: Floats) -> Fluids:
        oil_pressure, saturation = state
        pressure = np.array(
            [oil_pressure - self.functions.value(CAPILLARY, saturation), oil_pressure]
        )
        pairs = list(zip(self.phases, pressure, strict=True))
        shrinkage = np.array([phase.shrinkage(p) for phase, p in pairs])
        viscosity = shrinkage / [phase.fluidity(p) for phase, p in pairs]
        kr = np.array([self.functions.value(curve, saturation) for curve in (WATER, OIL)])
        pores = self.pore_volume * self.pvt.pore_volume(oil_pressure)
        stored = pores * shrinkage * [saturation, 1 - saturation]
        return Fluids(stored, pressure, shrinkage, kr / viscosity)

    def fluids_with_derivatives(self, state: Floats) -> Fluids:
        """By central differences, which serve every table and formula alike."""
        derivatives = [
            np.subtract(self.fluids(state + step), self.fluids(state - step)) / (2 * step.sum())
            for step in np.array([[[1e-3], [0]], [[0], [1e-7]]])
        ]
        values = np.array(self.fluids(state)) + 1j * COMPLEX_STEP * np.array(derivatives)
        return Fluids(*values.swapaxes(0, 1))

    def flux(self, first: Fluids, second: Fluids) -> Numbers:
        """Surface m3/day by [phase, face]. Each phase has the mobility of the cell it leaves."""
        gradient = self.surface_gradient * (first.shrinkage + second.shrinkage) / 2
        descent = self.depth[self.second] - self.depth[self.first]
        potential = first.pressure - second.pressure + gradient * descent

        def upwind(in_first: Numbers, in_second: Numbers) -> Numbers:
            return np.where(potential.real > 0, in_first, in_second)

        mobility = upwind(first.mobility * first.shrinkage, second.mobility * second.shrinkage)
        if self.is_harmonic:
            totals = first.total_mobility, second.total_mobility
            resistances = 1 / self.faces.first_half, 1 / self.faces.second_half
            harmonic = sum(resistances) / (resistances[0] / totals[0] + resistances[1] / totals[1])
            mobility = mobility * harmonic / upwind(*totals)
        return np.asarray(self.transmissibility * mobility * potential)

    def mean_pressure(self, state: Floats) -> float:
        """Weighted by the pore volume of oil. Reservoir rates are converted at this pressure."""
        pressure, saturation = state
        pores = self.pore_volume * self.pvt.pore_volume(pressure)
        return float(np.average(pressure, weights=pores * (1 - saturation + 1e-12)))
