"""PVTO: the undersaturated oil that holds a given amount of gas, interpolated as in OPM Flow."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from workbench.io.eclipse.deck.records import Table
from workbench.io.eclipse.units import UnitSystem
from workbench.model.arrays import Floats


class LiveOil:
    """One region's table, in our units. It has a branch for each ratio of gas to oil, Rs."""

    def __init__(self, records: Sequence[Table], region: int, units: UnitSystem) -> None:
        runs = groupby(records, key=lambda record: record.values.size > 0)
        regions = [list(run) for has_values, run in runs if has_values]
        if not regions:
            raise records[0].error("has no numbers")
        own = regions[min(region, len(regions)) - 1]
        self.ratios = np.array([record.values[0] for record in own]) * units.gas_ratio
        self._branches = [
            record._replace(values=record.values[1:]).columns(3, least_rows=1)
            * np.array([[units.pressure_bar], [1], [1]])
            for record in own
        ]
        self.bubble_points_bar = np.array([branch[0, 0] for branch in self._branches])
        rises = (np.diff(self.ratios) > 0) & (np.diff(self.bubble_points_bar) > 0)
        if not rises.all():
            raise own[rises.argmin() + 1].error("has an Rs or a bubble point that does not rise")
        if self._branches[-1].shape[1] < 2:
            raise own[-1].error("needs more than one pressure for its highest Rs")
        for record, branch in zip(own, self._branches, strict=True):
            if not (branch[1:] > 0).all():
                raise record.error("has a volume factor or a viscosity that is not above 0")
        for number in range(len(own) - 2, -1, -1):
            branch, above = self._branches[number : number + 2]
            if branch.shape[1] == 1:  # it changes with pressure as the next one does
                self._branches[number] = np.vstack(
                    (branch[0] + above[0] - above[0, 0], branch[1:] * above[1:] / above[1:, :1])
                )

    def saturated_ratio(self, pressure_bar: Floats) -> Floats:
        return _straight(pressure_bar, self.bubble_points_bar, self.ratios).clip(min=0)

    def bubble_point_bar(self, ratio: float) -> float:
        return float(_straight(np.array(ratio), self.ratios, self.bubble_points_bar))

    def undersaturated(self, ratio: float) -> Floats:
        """Rows of pressure, volume factor and viscosity.

        The two nearest branches are mixed in 1/B and 1/(B mu), at equal distances above their
        bubble points.
        """
        if len(self._branches) == 1:
            return np.asarray(self._branches[0].T)
        low = (
            int(np.searchsorted(self.ratios, ratio, side="right").clip(1, self.ratios.size - 1)) - 1
        )
        share = (ratio - self.ratios[low]) / (self.ratios[low + 1] - self.ratios[low])
        pair = self._branches[low : low + 2]
        above_bar = np.unique(np.concatenate([each[0] - each[0, 0] for each in pair]).round(9))
        shrinkage, fluidity = np.zeros((2, above_bar.size))
        for weight, (pressure, factor, viscosity) in zip((1 - share, share), pair, strict=True):
            shrinkage += weight * _straight(above_bar + pressure[0], pressure, 1 / factor)
            fluidity += weight * _straight(
                above_bar + pressure[0], pressure, 1 / factor / viscosity
            )
        pressure = above_bar + self.bubble_point_bar(ratio)
        rows = np.column_stack((pressure, 1 / shrinkage, shrinkage / fluidity))
        is_usable = (pressure >= 0) & (fluidity > 0)
        return rows[is_usable] if is_usable.sum() > 1 else rows


def _straight(x: Floats, known_x: Floats, known_y: Floats) -> Floats:
    """Linear interpolation that goes on straight beyond the ends."""
    if known_x.size == 1:
        return np.full_like(x, known_y[0])
    piece = np.searchsorted(known_x, x).clip(1, known_x.size - 1) - 1
    y: Floats = known_y[piece] + (np.diff(known_y) / np.diff(known_x))[piece] * (x - known_x[piece])
    return y
