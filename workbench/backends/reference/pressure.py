"""The pressure equation: the volume that leaves a cell by its faces is what the wells put in.

    div v = q,        v = T lambda (p[first] - p[second] + rho g dz)

v is the total flux of water and oil across a face, T its transmissibility, lambda its total
mobility, and rho the density of the mixture that flows in its two cells. The equation is linear but
for the wells, whose perforations open and shut, so Newton's method needs few iterations.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import splu

from workbench.backends.reference.reservoir import Reservoir
from workbench.backends.reference.wells import Wells
from workbench.errors import SimulationError
from workbench.model.arrays import Bools, Floats

_NEWTON_ITERATIONS, _PICARD_ITERATIONS = 100, 10
# As shares of the wells' rates: the flow that may be out of balance, and that may lag.
_TOLERANCE, _LAG_TOLERANCE = 1e-9, 1e-3
_LONGEST_STEP_BAR = 1000


class Flow(NamedTuple):
    """A solution of the pressure equation. Rates are in m3/day."""

    pressure: Floats  # by cell
    flux: Floats  # by face
    rate: Floats  # by perforation, positive in either kind of well
    bhp: Floats  # by well


class PressureEquation:
    """The equation at one saturation. Upstream directions and the bores' fluid follow `guess`."""

    def __init__(
        self, reservoir: Reservoir, wells: Wells, period: int, saturation: Floats, guess: Flow
    ) -> None:
        self.reservoir, self.wells, self.period = reservoir, wells, period
        first, second = reservoir.first, reservoir.second
        mobility = np.add(*reservoir.mobilities(saturation))
        gradient = reservoir.mixture_gradient(reservoir.fractional_flow(saturation))
        descent = -(reservoir.difference @ reservoir.depth)
        self.gravity_head = (gradient[first] + gradient[second]) / 2 * descent

        if reservoir.face_mobility == "upstream":
            upstream = np.where(guess.flux > 0, first, second)
            self.conductance = reservoir.transmissibility * mobility[upstream]
        else:  # harmonic: the two halves in series, each with its own cell's mobility
            self.conductance = 1 / (
                1 / (reservoir.first_half * mobility[first])
                + 1 / (reservoir.second_half * mobility[second])
            )
        self.productivity = wells.well_index * mobility[wells.cell]
        self.well_head = wells.head(saturation, self.productivity, guess.rate)
        # Rounding leaves about this much flow where there should be none.
        self.noise = 1e-12 * (self.conductance.sum() + self.productivity.sum())

    def flow(self, pressure: Floats) -> Flow:
        """Darcy's law on the faces, and the well model in the perforations."""
        flux = self.conductance * (self.reservoir.difference @ pressure + self.gravity_head)
        rate, bhp = self.wells.inflow(self.period, self.productivity, self.well_head, pressure)
        return Flow(pressure, flux, rate, bhp)

    def residual(self, flow: Flow) -> Floats:
        """Conservation of volume: div v - q, which is zero in every cell at the solution."""
        source = self.wells.sum_by_cell(np.where(self.wells.injects, flow.rate, -flow.rate))
        imbalance: Floats = self.reservoir.divergence @ flow.flux - source
        return imbalance

    def jacobian(self, flow: Flow) -> sparse.csc_array:
        """The derivative of the residual by pressure. It is symmetric and positive definite."""
        reservoir, wells = self.reservoir, self.wells
        faces = reservoir.divergence @ sparse.diags_array(self.conductance) @ reservoir.difference
        flowing = self.productivity * (flow.rate > 0)
        diagonal = wells.sum_by_cell(flowing)

        # The BHP of a well that keeps its rate follows the pressures of its cells.
        shared = self._states(flow)[1]
        weight = flowing[shared] / np.sqrt(wells.sum_by_well(flowing)[wells.well[shared]])
        shape = reservoir.cells.size, wells.sign.size
        coupling = sparse.csr_array((weight, (wells.cell[shared], wells.well[shared])), shape)

        # A region that no well holds at a BHP has no level of pressure. A slight tie gives it one.
        _, one_cell_each = np.unique(reservoir.region, return_index=True)
        diagonal[one_cell_each] += 1e-12 * max(faces.diagonal().max(), diagonal.max(), 1e-9)
        return sparse.csc_array(faces + sparse.diags_array(diagonal) - coupling @ coupling.T)

    def solve(self, pressure: Floats) -> Flow:
        """Newton's method from these pressures."""
        flow = self.flow(pressure)
        for _ in range(_NEWTON_ITERATIONS):
            residual = self.residual(flow)
            if abs(residual).sum() <= _TOLERANCE * flow.rate.sum() + self.noise:
                return flow
            symmetric = {"SymmetricMode": True}
            factor = splu(self.jacobian(flow), "MMD_AT_PLUS_A", panel_size=1, options=symmetric)
            flow = self._line_search(flow, -factor.solve(residual))
        raise SimulationError("the pressure equation did not converge")

    def _states(self, flow: Flow) -> Bools:
        """Whether each perforation flows, and whether it does so in a well that keeps its rate."""
        keeps_rate = flow.bhp != self.wells.bhp_limit[self.period]
        return np.array([flow.rate > 0, (flow.rate > 0) & keeps_rate[self.wells.well]])

    def _line_search(self, start: Flow, step: Floats) -> Flow:
        """Take a Newton step, or part of it: whole ones could open and shut a well for ever.

        The residual is the gradient of a convex function, so a step ends where that levels out.
        """
        step = step / max(1, abs(step).max() / _LONGEST_STEP_BAR)
        end = self.flow(start.pressure + step)
        if np.array_equal(self._states(start), self._states(end)):
            return end
        level = 1e-3 * step @ self.residual(start)

        def above_level(length: float) -> float:
            return float(step @ self.residual(self.flow(start.pressure + length * step)) - level)

        if level < 0 < above_level(1):
            return self.flow(start.pressure + brentq(above_level, 0, 1, xtol=1e-15) * step)
        return end


def solve_pressure(
    reservoir: Reservoir, wells: Wells, period: int, saturation: Floats, guess: Flow
) -> Flow:
    """The flow at this saturation, by Picard iteration on the upstream directions and the bores."""
    equation = PressureEquation(reservoir, wells, period, saturation, guess)
    for _ in range(_PICARD_ITERATIONS):
        guess = flow = equation.solve(guess.pressure)
        equation = PressureEquation(reservoir, wells, period, saturation, flow)
        lag = abs(equation.residual(equation.flow(flow.pressure))).sum()
        if lag <= _LAG_TOLERANCE * flow.rate.sum() + 2 * equation.noise:
            break
    return flow
