"""The transport equation: the water that a cell gains is what enters it less what leaves.

    pore volume (S - S_old) / dt + div v_w = injected - f(S) produced

f = lambda_w / (lambda_w + lambda_o) is the fractional flow. With the total flux v known from the
pressure equation, Darcy's law gives the water flux across a face:

    v_w = lambda_w / (lambda_w + lambda_o) (v + lambda_o T (rho_w - rho_o) g dz)

Each mobility is that of the cell which its own phase leaves. This is phase-potential upwinding, in
the explicit form of Y. Brenier and J. Jaffré, SIAM Journal on Numerical Analysis 28(3), 1991.

In time, the fluxes are theta times those at the step's end plus 1 - theta times those at its start.
theta is 1/2, the trapezoidal rule, wherever that does not oscillate. It rises towards 1, the
backward Euler method, in cells that the step flushes many times.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from workbench.backends.reference.pressure import Flow
from workbench.backends.reference.reservoir import Reservoir
from workbench.backends.reference.wells import Wells
from workbench.model.arrays import Floats, Ints

_NEWTON_ITERATIONS = 20
_TOLERANCE = 1e-8  # of the water that the step moves
_LARGEST_UPDATE = 0.2  # of the mobile range; more makes Newton's method cycle on an S-shaped f


class WaterFlux(NamedTuple):
    """By face: the flux, the upstream cell of each phase, and the derivative by its mobility."""

    value: Floats
    water_cell: Ints
    oil_cell: Ints
    by_water_mobility: Floats
    by_oil_mobility: Floats


def water_flux(reservoir: Reservoir, total_flux: Floats, saturation: Floats) -> WaterFlux:
    first, second = reservoir.first, reservoir.second
    water, oil = reservoir.mobilities(saturation)
    gravity = reservoir.transmissibility * reservoir.buoyancy
    water_cell = np.where(total_flux + oil[second] * gravity > 0, first, second)
    oil_cell = np.where(total_flux - water[first] * gravity > 0, first, second)
    water, oil = water[water_cell], oil[oil_cell]
    total = water + oil
    return WaterFlux(
        water / total * (total_flux + oil * gravity),
        water_cell,
        oil_cell,
        oil / total**2 * (total_flux + oil * gravity),
        water / total**2 * (water * gravity - total_flux),
    )


class TransportEquation:
    """The equation for one time step from the saturation `old`, in a flow that stays as it is."""

    def __init__(
        self, reservoir: Reservoir, wells: Wells, flow: Flow, old: Floats, days: float
    ) -> None:
        self.reservoir, self.flow, self.old, self.days = reservoir, flow, old, days
        self.injected = wells.sum_by_cell(flow.rate * wells.injects)
        self.produced = wells.sum_by_cell(flow.rate * ~wells.injects)
        self.old_flux = water_flux(reservoir, flow.flux, old)
        self.old_water_cut = reservoir.fractional_flow(old)

        # The Courant (CFL) number: how many times a change of saturation crosses the cell.
        d_flux, d_produced = self._derivatives(old, self.old_flux)
        d_outflow = (reservoir.divergence @ d_flux).diagonal() + d_produced
        self.theta = 1 - 1 / np.maximum(days * d_outflow / reservoir.pore_volume, 2)
        self.face_theta = np.maximum(self.theta[reservoir.first], self.theta[reservoir.second])
        self.implicit_divergence = reservoir.divergence @ sparse.diags_array(self.face_theta)

    def water_cut(self, saturation: Floats) -> Floats:
        """The share of water in what each cell gives to a producer during the step."""
        new = self.reservoir.fractional_flow(saturation)
        mean: Floats = self.theta * new + (1 - self.theta) * self.old_water_cut
        return mean

    def residual(self, saturation: Floats, flux: WaterFlux) -> Floats:
        """Conservation of water, in m3/day: zero in every cell at the solution."""
        accumulation = self.reservoir.pore_volume * (saturation - self.old) / self.days
        mean_flux = self.face_theta * flux.value + (1 - self.face_theta) * self.old_flux.value
        source = self.injected - self.water_cut(saturation) * self.produced
        imbalance: Floats = accumulation + self.reservoir.divergence @ mean_flux - source
        return imbalance

    def jacobian(self, saturation: Floats, flux: WaterFlux) -> sparse.csc_array:
        """The derivative of the residual by saturation."""
        d_flux, d_produced = self._derivatives(saturation, flux)
        in_cells = self.reservoir.pore_volume / self.days + self.theta * d_produced
        return sparse.csc_array(sparse.diags_array(in_cells) + self.implicit_divergence @ d_flux)

    def solve(self, saturation: Floats) -> Floats | None:
        """Newton's method from this saturation. None means that the step must be shorter."""
        reservoir, (low, high) = self.reservoir, self.reservoir.fluid.saturation_range
        moved = self.injected.sum() + abs(self.old_flux.value).sum()
        allowed = _TOLERANCE * moved + 1e-11 * reservoir.pore_volume.sum() / self.days
        largest = _LARGEST_UPDATE * (high - low)
        for _ in range(_NEWTON_ITERATIONS):
            flux = water_flux(reservoir, self.flow.flux, saturation)
            residual = self.residual(saturation, flux)
            if abs(residual).sum() <= allowed:
                return saturation
            update = -splu(self.jacobian(saturation, flux), relax=1, panel_size=1).solve(residual)
            saturation = np.clip(saturation + update.clip(-largest, largest), low, high)
        return None

    def _derivatives(self, saturation: Floats, flux: WaterFlux) -> tuple[sparse.csr_array, Floats]:
        """By saturation: of each face's water flux, and of the water that each cell produces."""
        water, oil = self.reservoir.mobilities(saturation)
        d_water, d_oil = self.reservoir.mobility_derivatives(saturation)
        by_water = flux.by_water_mobility * d_water[flux.water_cell]
        by_oil = flux.by_oil_mobility * d_oil[flux.oil_cell]
        at = np.tile(np.arange(by_oil.size), 2), np.append(flux.water_cell, flux.oil_cell)
        d_flux = sparse.csr_array((np.append(by_water, by_oil), at), (by_oil.size, water.size))
        return d_flux, self.produced * (d_water * oil - d_oil * water) / (water + oil) ** 2
