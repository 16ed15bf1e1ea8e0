"""The decision variables: (i, j) of each movable well, then each optimised schedule."""

import hashlib
from functools import partial

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.field import nearest_column
from workbench.model.validation import show
from workbench.optimization.screening import screening_map
from workbench.optimizers.space import STEP_UNITS_IN_RANGE, Space

_LONGEST_KEY = 2048  # variables


class Plans:
    """Turns an optimiser's points into plans, and plans into cases.

    A plan is a point whose positions are whole numbers that name drillable columns.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        self._movable = [n for n, well in enumerate(case.wells) if well.movable]
        self._controlled = [n for n, well in enumerate(case.wells) if well.control_range]
        if not self._movable and not self._controlled:
            raise InputError(
                f"case {show(case.name)} has nothing to optimise: give a well movable = true, "
                "bhp_range_bar or rate_range_m3_day"
            )
        self._positions = 2 * len(self._movable)
        self._columns = np.array(case.columns)
        self._schedules = np.array([well.schedule(case.periods) for well in case.wells])
        self._projections: dict[tuple[int, int], tuple[int, int]] = {}
        self.start: Floats = np.concatenate(
            (self._columns[self._movable].ravel(), self._schedules[self._controlled].ravel())
        )
        self.space = self._space()
        self.space.screening_map = partial(screening_map, case)

    def from_points(self, points: Floats) -> Floats:
        """The plan of each row."""
        plans = points.copy()
        plans[:, : self._positions] = self._project(self._round(points)).reshape(len(points), -1)
        return plans

    def to_case(self, plan: Floats) -> Case:
        """The case with this plan filled in. A plan is valid, so this skips the slow checks."""
        values = iter(plan.tolist())
        changes: list[dict[str, object]] = [{} for _ in self.case.wells]
        for n in self._movable:
            changes[n]["cell"] = (int(next(values)), int(next(values)))
        periods = range(self.case.periods)
        for n in self._controlled:
            key = "rate_m3_day" if self.case.wells[n].is_rate_controlled else "bhp_bar"
            changes[n][key] = tuple([next(values) for _ in periods])
        wells = zip(self.case.wells, changes, strict=True)
        return self.case.model_copy(
            update={"wells": tuple([well.model_copy(update=change) for well, change in wells])}
        )

    def cells(self, plans: Floats) -> Ints:
        """Where every well stands, as [plan, well, i or j]."""
        cells = np.tile(self._columns, (len(plans), 1, 1))
        cells[:, self._movable] = self._round(plans)
        return cells

    def schedules(self, plans: Floats) -> Floats:
        """Every well's BHP or rate, as [plan, well, period]."""
        schedules = np.tile(self._schedules, (len(plans), 1, 1))
        shape = (len(plans), len(self._controlled), self.case.periods)
        schedules[:, self._controlled] = plans[:, self._positions :].reshape(shape)
        return schedules

    def _space(self) -> Space:
        # lower, upper, step unit, whether a producer's BHP
        rows = [(1.0, float(n), 1.0, False) for n in self.case.field.shape[:2]] * len(self._movable)
        for well in self.case.wells:
            if well.control_range is not None:
                low, high = well.control_range
                unit = (high - low) / STEP_UNITS_IN_RANGE if well.is_rate_controlled else 1.0
                is_producer_bhp = not (well.is_injector or well.is_rate_controlled)
                rows += [(low, high, unit, is_producer_bhp)] * self.case.periods
        lower, upper, step_unit, producer_bhp = np.array(rows).T
        return Space(
            lower,
            upper,
            positions=self._positions,
            schedules=[self.case.periods] * len(self._controlled),
            step_unit=step_unit,
            usual=self.start,
            producer_bhp=producer_bhp,
            settle=self._settle,
        )

    def _settle(self, point: Floats) -> Floats:
        """The point with each well moved to the nearest column where it may be drilled."""
        cells = self._round(point[None])
        settled: Floats = point.copy()
        settled[: self._positions] += (self._project(cells) - cells).ravel()
        return settled

    def _round(self, points: Floats) -> Ints:
        # Halves go up, not to the even number, so that a step of one always moves one cell.
        cells = np.floor(points[:, : self._positions] + 0.5).astype(np.int64)
        return cells.reshape(len(points), len(self._movable), 2)

    def _project(self, cells: Ints) -> Ints:
        drillable, projected = self.case.drillable_columns, cells.copy()
        outside = ~drillable[cells[..., 1] - 1, cells[..., 0] - 1]
        for place in zip(*outside.nonzero(), strict=True):
            i, j = cells[place].tolist()
            if (i, j) not in self._projections:
                self._projections[i, j] = nearest_column(drillable, i, j)
            projected[place] = self._projections[i, j]
        return projected


def plan_keys(plans: Floats) -> list[bytes]:
    """A cache key for each plan. Plans that differ only by rounding error have the same key.

    A run keeps the key of every layout that it rejects, so the key of a long plan is a digest.
    Short keys must stay as they are, because checkpoints hold digests that were made from them.
    """
    keys = (row.tobytes() for row in plans.round(9) + 0.0)
    is_long = plans.shape[1] > _LONGEST_KEY
    return [hashlib.sha256(key).digest() if is_long else key for key in keys]
