"""One time step: conservation of water and of oil in every cell, solved by Newton's method.

The wells are solved exactly in each iteration, so the residual is that of the cells alone. In the
Jacobian, each well's drive and each binding capacity's share is a further unknown, whose row keeps
the limit that holds it.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from workbench.backends.reference.implicit.aquifers import Influx
from workbench.backends.reference.implicit.reservoir import COMPLEX_STEP, Numbers, Reservoir
from workbench.backends.reference.implicit.wells import Controls, Wells
from workbench.model.arrays import Floats, Ints
from workbench.model.schedule.timeline import BHP

_ITERATIONS = 40
_TOLERANCE = 1e-5  # of the wells' total rate
_LONGEST_STEP_BAR, _LONGEST_STEP_SATURATION = 100.0, 0.2
# In the Jacobian only. It gives a level of pressure to incompressible fluids that no BHP holds.
_SLIGHT_COMPRESSIBILITY = 1e-11


class Equations:
    def __init__(
        self,
        reservoir: Reservoir,
        wells: Wells,
        aquifers: list[Influx],
        old_state: Floats,
        days: float,
    ) -> None:
        self.reservoir, self.wells, self.aquifers, self.days = reservoir, wells, aquifers, days
        self.old_stored, self.size = reservoir.fluids(old_state).stored, reservoir.cells.size
        self.inflow_share = (wells.sign * wells.efficiency)[wells.well]

    def residual(self, state: Floats) -> tuple[Floats, Controls, Floats]:
        """Accumulation + outflow - sources by [phase, cell]; and the wells' controls and rates."""
        reservoir, wells, fluids = self.reservoir, self.wells, self.reservoir.fluids(state)
        flux = reservoir.flux(fluids.at(reservoir.first), fluids.at(reservoir.second))
        controls = wells.controls(fluids.at(wells.cell))
        rate = wells.rate(fluids.at(wells.cell), controls.drive)
        residual = (
            (fluids.stored - self.old_stored) / self.days
            + self._by_cell(reservoir.first, flux)
            - self._by_cell(reservoir.second, flux)
            - self._by_cell(wells.cell, self.inflow_share * rate)
        )
        for aquifer in self.aquifers:
            residual[:1, aquifer.cell] -= aquifer.rate(fluids.at(aquifer.cell))
        return residual, controls, rate

    def _by_cell(self, cell: Ints, values: Floats) -> Floats:
        return np.array([np.bincount(cell, each, self.size) for each in values])

    def jacobian(self, state: Floats, controls: Controls) -> sparse.csr_array:
        """Rows are water, oil, wells, capacities. Columns are pressure, water, drives, shares."""
        reservoir, wells, size = self.reservoir, self.wells, self.size
        varied, every = reservoir.fluids_with_derivatives(state), np.arange(size)
        first, second, fixed = reservoir.first, reservoir.second, varied.real
        by_first = reservoir.flux(varied.at(first), fixed.at(second))
        by_second = reservoir.flux(fixed.at(first), varied.at(second))
        accumulation = varied.stored / self.days
        accumulation[0] += 1j * COMPLEX_STEP * _SLIGHT_COMPRESSIBILITY * fixed.stored / self.days
        by_cell = wells.rate(varied.at(wells.cell), controls.drive)
        by_drive = wells.rate(fixed.at(wells.cell), controls.drive + 1j * COMPLEX_STEP)[None]
        potential = wells.rate(varied.at(wells.cell), wells.full_drive)
        drives = 2 * size + wells.well
        width = 2 * size + wells.count + len(controls.capacities)

        def assembled(height: int, *terms: tuple[Ints, Ints, Numbers]) -> sparse.csr_array:
            """Each term has rows, columns, and complex values by [unknown, phase, entry]."""
            entries = []
            for row, column, values in terms:
                unknown, phase, _ = np.indices(values.shape)
                at = np.broadcast_arrays(values.imag, row + height * phase, column + size * unknown)
                entries.append([each.ravel() for each in at])
            imaginary, rows, columns = map(np.concatenate, zip(*entries, strict=True))
            return sparse.csr_array(
                (imaginary / COMPLEX_STEP, (rows, columns)), (2 * height, width)
            )

        cells = assembled(
            size,
            (every, every, accumulation),
            (first, first, by_first),
            (first, second, by_second),
            (second, first, -by_first),
            (second, second, -by_second),
            (wells.cell, wells.cell, -self.inflow_share * by_cell),
            (wells.cell, drives, -self.inflow_share * by_drive),
            *((each.cell, each.cell, -each.rate(varied.at(each.cell))) for each in self.aquifers),
        )
        rates = assembled(
            wells.count, (wells.well, wells.cell, by_cell), (wells.well, drives, by_drive)
        )
        potentials = assembled(wells.count, (wells.well, wells.cell, potential))
        limits = self._limit_rows(controls, rates, potentials, wells.by_well(potential[0].real))
        return sparse.csr_array(sparse.vstack((cells, sparse.csr_array(limits))))

    def _limit_rows(
        self,
        controls: Controls,
        rates: sparse.csr_array,
        potentials: sparse.csr_array,
        potential: Floats,
    ) -> Floats:
        """From the derivatives of the wells' rates and potentials, and the potentials' values."""
        count, offset = self.wells.count, 2 * self.size
        measure = self.wells.measure[controls.kind].T  # [phase, well]
        by_rate, by_potential = (m.toarray().reshape(2, count, -1) for m in (rates, potentials))
        rows = np.eye(by_rate.shape[2] - offset, by_rate.shape[2], offset)  # "it stays as it is"
        measured = (measure[..., None] * by_rate).sum(axis=0)
        is_at_rate = (controls.kind != BHP) & (measured[:, offset:].diagonal() > 0)
        rows[:count][is_at_rate] = measured[is_at_rate]
        for number, capacity in enumerate(controls.capacities, count):
            if (held := capacity.held[is_at_rate[capacity.held]]).size:
                rows[held] -= capacity.share * (measure[..., None] * by_potential).sum(axis=0)[held]
                rows[held, offset + number] = -(measure * potential).sum(axis=0)[held]
                rows[number] = np.tensordot(capacity.weights, by_rate)
        return rows

    def solve(self, state: Floats) -> tuple[Floats, Controls, Floats] | None:
        """From a first guess to the state, controls and rates at the step's end, or else None."""
        rounding = 1e-11 * (
            self.old_stored.sum() / self.days + self.reservoir.transmissibility.sum()
        )
        longest, last = (
            np.array([_LONGEST_STEP_BAR, _LONGEST_STEP_SATURATION]),
            np.zeros_like(state),
        )
        for _ in range(_ITERATIONS):
            residual, controls, rate = self.residual(state)
            if abs(residual).sum() <= _TOLERANCE * rate.sum() + rounding:
                return state, controls, rate
            try:
                step = self.newton_step(self.jacobian(state, controls), residual)
            except RuntimeError:  # a singular matrix
                return None
            # Steps that undo each other would go on for ever, so the longest allowed is halved.
            turns_back = (step * last).sum(axis=1) < -0.9 * (last**2).sum(axis=1)
            longest = np.where(turns_back, abs(last).max(axis=1) / 2, longest * 1.2)
            longest = longest.clip(1e-6, (_LONGEST_STEP_BAR, _LONGEST_STEP_SATURATION))
            pressure = state[0] + step[0] / max(1, abs(step[0]).max() / longest[0])
            saturation = (state[1] + step[1].clip(-longest[1], longest[1])).clip(0, 1)
            state, last = np.array([pressure, saturation]), [pressure, saturation] - state
            if not np.isfinite(state).all():
                return None
        return None

    def newton_step(self, jacobian: sparse.csr_array, residual: Floats) -> Floats:
        # With the oil's rows added to the water's, the diagonal is fit to pivot on.
        count = len(jacobian.indptr) - 1
        adding = sparse.eye_array(count) + sparse.diags_array(
            np.arange(count - self.size) < self.size, offsets=self.size, dtype=float
        )
        matrix = sparse.csc_array(adding @ jacobian)
        factor = splu(matrix, "MMD_AT_PLUS_A", 1e-4, options={"SymmetricMode": True})
        right = adding @ np.pad(residual.ravel(), (0, count - residual.size))
        step: Floats = -factor.solve(right)[: residual.size].reshape(2, -1)
        return step
