"""The decision variables of a case, and the plans that their values stand for.

In order, they are (i, j) of each movable well, the other whole-number choices (choices.py), and
each optimised schedule. A well that may be drilled as either kind has a schedule for each.
"""

import hashlib
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.case import Case
from workbench.model.field import nearest_column
from workbench.model.schedule.drilling import as_other_kind
from workbench.model.validation import show
from workbench.model.well import Well
from workbench.optimization.choices import Choices, control_key, may_be_drilled, may_change_kind
from workbench.optimization.development_screening import development_map, is_development
from workbench.optimization.screening import screening_map
from workbench.optimizers.space import STEP_UNITS_IN_RANGE, Space, Variable

_LONGEST_KEY = 2048  # variables


class _Schedule(NamedTuple):
    number: int  # of the well
    is_other_kind: bool
    well: Well  # as that kind


class Plans:
    """Turns an optimiser's points into plans, and plans into cases.

    A plan is a point whose positions are whole numbers that name drillable columns. Its variables
    that have no effect, such as those of a well that is not drilled, are the case's own.
    """

    def __init__(self, case: Case) -> None:
        self.case, self.choices, wells = case, Choices(case), case.wells
        candidates = [n for n, well in enumerate(wells) if may_be_drilled(well)]
        self._movable = [n for n in candidates if wells[n].movable]
        self.either_kind = {
            n: as_other_kind(wells[n], wells) for n in candidates if may_change_kind(wells[n])
        }
        each_kind = [_Schedule(n, False, wells[n]) for n in candidates]
        each_kind += [_Schedule(n, True, well) for n, well in self.either_kind.items()]
        self._controlled = sorted(each for each in each_kind if each.well.control_range)
        if not (self._movable or self._controlled or self.choices.all):
            raise InputError(
                f"case {show(case.name)} has nothing to optimise: give a well movable = true, "
                "bhp_range_bar or rate_range_m3_day"
            )
        self._cells = 2 * len(self._movable)
        self._whole = self._cells + len(self.choices.all)
        self._columns = np.array(case.columns)
        for n, family in self.choices.paths.items():
            self._columns[n] = family.column
        self._projections: dict[tuple[int, int], tuple[int, int]] = {}
        schedules = [each.well.schedule(case.periods) for each in self._controlled]
        self.start: Floats = np.concatenate(
            (self._columns[self._movable].ravel(), self.choices.start, np.ravel(schedules))
        )
        self.space = self._space()
        self.space.screening_map = partial(screening_map, case)
        if self.choices.all or is_development(case):
            self.space.development_map = partial(development_map, self)

    def from_points(self, points: Floats) -> Floats:
        """The plan of each row."""
        plans, cells = points.copy(), self._round(points)
        if self.choices.all:
            indices = self.choices.canonical(self.indices(points))
            plans[:, self._cells : self._whole] = indices
            is_drilled = self.choices.drilled(indices)[:, self._movable, None]
            cells = np.where(is_drilled, cells, self._columns[self._movable])
            controls, is_used = np.s_[self._whole :], self._used_controls(plans)
            plans[:, controls] = np.where(is_used, plans[:, controls], self.start[controls])
        plans[:, : self._cells] = self._project(cells).reshape(len(points), self._cells)
        return plans

    def to_case(self, plan: Floats) -> Case:
        """The case with this plan filled in. A plan is valid, so this skips the slow checks."""
        places = self._round(plan[None])[0].tolist()
        cells = {n: (i, j) for n, (i, j) in zip(self._movable, places, strict=True)}
        wells = self.choices.applied(self.indices(plan[None])[0], cells)
        rows = plan[self._whole :].reshape(-1, self.case.periods).tolist()
        for (n, _, well), row in zip(self._controlled, rows, strict=True):
            if wells[n].kind == well.kind and wells[n].drilled:
                wells[n] = wells[n].model_copy(update={control_key(well): tuple(row)})
        return self.case.model_copy(update={"wells": tuple(wells)})

    def with_controls(self, plan: Floats, controls: Sequence[float]) -> Floats:
        """The plan with the schedules of every well of its case that has a range, end to end."""
        changed = plan.copy()
        changed[self._whole :] = self.in_controls(plan, np.array(controls), plan[self._whole :])
        return changed

    def in_controls(self, plan: Floats, values: Floats, otherwise: Floats | float) -> Floats:
        """Values [..., control of the plan's case] as [..., control of the plan]."""
        if not self.choices.all and all(well.drilled for well in self.case.wells):
            return values
        periods, is_other = self.case.periods, self.choices.changed_kind(self.indices(plan[None]))
        wells = [
            self.either_kind[n] if is_other[0, n] else w for n, w in enumerate(self.case.wells)
        ]
        row = np.cumsum([well.control_range is not None for well in wells]) - 1
        source = periods * row[[each.number for each in self._controlled], None] + np.arange(
            periods
        )
        is_used = self._used_controls(plan[None])[0]
        result = np.full((*values.shape[:-1], is_used.size), otherwise)
        result[..., is_used] = values[..., source.ravel()[is_used]]
        return result

    def indices(self, points: Floats) -> Ints:
        """The index of each choice's value, as [point, choice]."""
        return np.floor(points[:, self._cells : self._whole] + 0.5).astype(np.int64)

    def middles(self, plans: Floats) -> Ints:
        """The column of every well, or of the middle of its path, as [plan, well, i or j]."""
        cells = np.tile(self._columns, (len(plans), 1, 1))
        cells[:, self._movable] = self._round(plans)
        return cells

    def cells(self, plans: Floats) -> Ints:
        """Where every well stands, or has its heel, as [plan, well, i or j]."""
        if not any(well.path_m for well in self.case.wells):
            return self.middles(plans)
        columns = [self.to_case(plan).columns for plan in plans]
        return np.array(columns, dtype=np.int64).reshape(len(plans), len(self.case.wells), 2)

    def schedules(self, plans: Floats) -> tuple[Floats, Bools]:
        """Every well's controls as [plan, well, period], and whether those are rates."""
        periods, wells = self.case.periods, self.case.wells
        schedules = np.tile([well.schedule(periods) for well in wells], (len(plans), 1, 1))
        by_rate = np.tile([well.is_rate_controlled for well in wells], (len(plans), 1))
        is_other = self.choices.changed_kind(self.indices(plans))
        for n, well in self.either_kind.items():
            schedules[is_other[:, n], n] = well.schedule(periods)
            by_rate[is_other[:, n], n] = well.is_rate_controlled
        rows = plans[:, self._whole :].reshape(len(plans), len(self._controlled), periods)
        for row, (n, is_other_kind, _) in enumerate(self._controlled):
            applies = is_other[:, n] == is_other_kind
            schedules[applies, n] = rows[applies, row]
        return schedules, by_rate

    def _used_controls(self, plans: Floats) -> Bools:
        indices, numbers = self.indices(plans), [each.number for each in self._controlled]
        is_other = np.array([each.is_other_kind for each in self._controlled], dtype=bool)
        is_used = self.choices.changed_kind(indices)[:, numbers] == is_other
        is_used &= self.choices.drilled(indices)[:, numbers]
        return np.repeat(is_used, self.case.periods, axis=1)

    def _space(self) -> Space:
        wells, periods = self.case.wells, self.case.periods
        variables = [Variable(wells[n].name, index) for n in self._movable for index in "ij"]
        variables += [Variable(wells[each.well].name, each.kind) for each in self.choices.all]
        # lower, upper, step unit, whether a producer's BHP
        rows = [(1.0, float(n), 1.0, False) for n in self.case.field.shape[:2]] * len(self._movable)
        rows += [(0.0, len(each.values) - 1.0, 1.0, False) for each in self.choices.all]
        for _, is_other_kind, well in self._controlled:
            assert well.control_range is not None
            low, high = well.control_range
            unit = (high - low) / STEP_UNITS_IN_RANGE if well.is_rate_controlled else 1.0
            is_producer_bhp = not (well.is_injector or well.is_rate_controlled)
            rows += [(low, high, unit, is_producer_bhp)] * periods
            kind = "other_" * is_other_kind + control_key(well)
            variables += [Variable(well.name, kind)] * periods
        lower, upper, step_unit, producer_bhp = np.array(rows).T
        space = Space(
            lower,
            upper,
            positions=self._whole,
            schedules=[periods] * len(self._controlled),
            step_unit=step_unit,
            usual=self.start,
            producer_bhp=producer_bhp,
            settle=self._settle,
        )
        space.variables = tuple(variables)
        return space

    def _settle(self, point: Floats) -> Floats:
        """The point with each well moved to the nearest column where it may be drilled."""
        cells = self._round(point[None])
        settled: Floats = point.copy()
        settled[: self._cells] += (self._project(cells) - cells).ravel()
        return settled

    def _round(self, points: Floats) -> Ints:
        # Halves go up, not to the even number, so that a step of one always moves one cell.
        cells = np.floor(points[:, : self._cells] + 0.5).astype(np.int64)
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
