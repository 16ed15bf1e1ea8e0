"""The reservoir as cells joined by faces, and the fluids in it.

In the two-point flux approximation (TPFA), the flux across a face is its transmissibility times a
mobility times the difference in potential between its two cells (Lie 2019, section 4.4).
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.connections import find_connections
from workbench.model.units import GRAVITY_M_S2, PA_PER_BAR


class Reservoir:
    """The active cells, and faces on which a positive flux runs from `first` to `second`."""

    def __init__(self, case: Case) -> None:
        field, self.fluid, self.face_mobility = case.field, case.fluid, case.face_mobility
        self.cells = np.flatnonzero(field.active)  # each one's index in the whole grid
        self.pore_volume = field.pore_volume_m3.ravel()[self.cells]
        self.depth = field.grid.centres_m()[..., 2].ravel()[self.cells]

        gravity = GRAVITY_M_S2 / PA_PER_BAR if case.gravity else 0.0
        self.water_gradient = gravity * self.fluid.water_density_kg_m3  # rho g, in bar/m
        self.oil_gradient = gravity * self.fluid.oil_density_kg_m3

        faces = find_connections(field)
        ends = np.searchsorted(self.cells, [faces.first, faces.second])
        halves = np.array([faces.first_half, faces.second_half])
        buoyancy = (self.water_gradient - self.oil_gradient) * np.diff(self.depth[ends], axis=0)[0]
        # Each face is turned so that gravity moves water from first to second, and oil back.
        self.first, self.second = np.where(buoyancy < 0, ends[::-1], ends)
        self.first_half, self.second_half = np.where(buoyancy < 0, halves[::-1], halves)
        self.transmissibility = faces.transmissibility
        self.buoyancy = abs(buoyancy)  # (rho_w - rho_o) g dz, in bar

        # `difference @ p` is p[first] - p[second]; `divergence @ v` is each cell's net outflow.
        identity = sparse.eye_array(self.cells.size, format="csr")
        self.difference = identity[self.first] - identity[self.second]
        self.divergence = self.difference.T.tocsr()
        _, self.region = connected_components(self.divergence @ self.difference, directed=False)

    def mobilities(self, saturation: Floats) -> tuple[Floats, Floats]:
        """Of water and of oil: relative permeability over viscosity."""
        water, oil = self.fluid.relative_permeability(saturation)
        return water / self.fluid.water_viscosity_cp, oil / self.fluid.oil_viscosity_cp

    def mobility_derivatives(self, saturation: Floats) -> tuple[Floats, Floats]:
        """By water saturation, as finite differences, which serve tables and formulas alike."""
        low, high = np.clip([saturation - 1e-7, saturation + 1e-7], *self.fluid.saturation_range)
        water, oil = np.subtract(self.mobilities(high), self.mobilities(low)) / (high - low)
        return water, oil

    def fractional_flow(self, saturation: Floats) -> Floats:
        """The share of water in a flow that pressure alone drives."""
        water, oil = self.mobilities(saturation)
        return water / (water + oil)

    def mixture_gradient(self, water_fraction: Floats) -> Floats:
        """The hydrostatic gradient of a mixture of water and oil, in bar/m."""
        return water_fraction * self.water_gradient + (1 - water_fraction) * self.oil_gradient
