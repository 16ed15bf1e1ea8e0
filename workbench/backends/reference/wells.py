"""The well model. A perforation flows in proportion to its drawdown, and never backwards:

    rate = WI lambda max(0, sign (bhp + head - p))

WI is Peaceman's well index, lambda and p are the cell's total mobility and pressure, and sign is 1
in an injector and -1 in a producer. The head is the weight of the fluid in the bore, between the
datum of the bottom-hole pressure (BHP) and the perforation.
"""

import numpy as np

from workbench.backends.reference.reservoir import Reservoir
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.perforations import perforate


class Wells:
    """The perforations of all wells in one list, and each well's controls as [period, well]."""

    def __init__(self, case: Case, reservoir: Reservoir) -> None:
        lists, self.reservoir = perforate(case), reservoir
        self.sign = np.array([1.0 if well.is_injector else -1.0 for well in case.wells])
        self.well = np.repeat(np.arange(len(lists)), [each.cell.size for each in lists])
        self.perforations = [np.flatnonzero(self.well == well) for well in range(len(lists))]
        self.cell = np.searchsorted(reservoir.cells, np.concatenate([each.cell for each in lists]))
        self.well_index = np.concatenate([each.well_index for each in lists])
        self.injects = self.sign[self.well] > 0
        # How far each perforation lies below the one before it, or the first below the datum.
        self.descent = np.concatenate([np.diff(p.depth_m, prepend=p.datum_m) for p in lists])

        # A well that is held at a BHP is one whose target rate is out of reach.
        self.target_rate, self.bhp_limit = np.full((2, case.periods, len(lists)), np.inf)
        for number, well in enumerate(case.wells):
            if well.is_rate_controlled:
                self.target_rate[:, number] = well.rate_m3_day
                self.bhp_limit[:, number] = well.bhp_limit_bar
            else:
                self.bhp_limit[:, number] = well.bhp_bar

    def sum_by_well(self, by_perforation: Floats) -> Floats:
        return np.bincount(self.well, by_perforation, self.sign.size).astype(float)

    def sum_by_cell(self, by_perforation: Floats) -> Floats:
        return np.bincount(self.cell, by_perforation, self.reservoir.cells.size).astype(float)

    def inflow(
        self, period: int, productivity: Floats, head: Floats, pressure: Floats
    ) -> tuple[Floats, Floats]:
        """Each perforation's rate and each well's BHP. `productivity` is WI lambda."""
        # Times the sign, a higher BHP means more flow in either kind of well.
        threshold = self.sign[self.well] * (pressure[self.cell] - head)
        signed_bhp = self.sign * self.bhp_limit[period]
        for well, target in enumerate(self.target_rate[period]):
            # The perforations open in the order of their thresholds. With each number of them open,
            # one BHP gives the target. The lowest is the true one, unless the limit comes first.
            at = self.perforations[well]
            at = at[np.argsort(threshold[at])]
            needed = (target + np.cumsum(productivity[at] * threshold[at])) / np.cumsum(
                productivity[at]
            )
            signed_bhp[well] = needed.min(initial=signed_bhp[well])
        rate = productivity * np.maximum(signed_bhp[self.well] - threshold, 0)
        return rate * (self.target_rate[period, self.well] > 0), self.sign * signed_bhp

    def head(self, saturation: Floats, productivity: Floats, rate: Floats) -> Floats:
        """An injector's bore holds water, and a producer's the mixture that enters from below."""
        reservoir, head = self.reservoir, np.zeros(self.cell.size)
        water_cut = reservoir.fractional_flow(saturation[self.cell])
        contrast = abs(reservoir.water_gradient - reservoir.oil_gradient)
        for at in self.perforations:
            # A wet perforation that barely flows would weigh the bore down, shut, and open again.
            # So each has a share as if its drawdown were higher by all that the mixture can change.
            least_drawdown = contrast * abs(self.descent[at]).sum() + 1e-9
            share = rate[at] + least_drawdown * productivity[at]
            mixture = np.cumsum((share * water_cut[at])[::-1]) / np.cumsum(share[::-1])
            water_fraction = np.where(self.injects[at], 1.0, mixture[::-1])
            head[at] = np.cumsum(reservoir.mixture_gradient(water_fraction) * self.descent[at])
        return head
