"""Everything that one simulation or one optimisation needs."""

import math
from collections import Counter
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, StrictBool, model_validator

from workbench.errors import InputError
from workbench.model.area import Area, covered_columns
from workbench.model.arrays import Bools, Floats
from workbench.model.economics import Economics
from workbench.model.field import Field
from workbench.model.fluid import Fluid
from workbench.model.validation import Range, Validated, show, suggestion
from workbench.model.well import Name, Well

TAIL_SHARE = Range(0, 1, above=True)
FaceMobility = Literal["upstream", "harmonic"]


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


class Case(Validated):
    """A field, its fluids, prices and wells, over `years` split into equal control periods.

    `control_periods` defaults to one a year. An optimiser maximises the `objective`, NPV or
    cumulative oil, as its mean over the worst `tail_share` of the field's realisations. A case is
    immutable: `replace` and the `with_` methods return a validated copy.
    """

    name: Name = "case"
    years: Annotated[float, Range(1e-4, 200)]
    control_periods: Annotated[int, Range(1, 1200, whole=True)] | None = None
    gravity: StrictBool = False
    face_mobility: Annotated[FaceMobility, BeforeValidator(_lower_case)] = "upstream"
    min_spacing_m: Annotated[float, Range(0, 1e6)] = 0.0
    objective: Annotated[Literal["npv", "oil"], BeforeValidator(_lower_case)] = "npv"
    tail_share: Annotated[float, TAIL_SHARE] = 1.0
    field: Field
    fluid: Fluid = Fluid()
    economics: Economics = Economics()
    wells: tuple[Well, ...]
    no_drill_areas: tuple[Area, ...] = ()

    @model_validator(mode="after")
    def _check_wells(self) -> Self:
        if not self.wells:
            raise InputError("wells is empty: a case needs at least one well")
        name, count = Counter(well.name for well in self.wells).most_common(1)[0]
        if count > 1:
            raise InputError(f"name = {show(name)} is given to {count} wells; each needs its own")
        ni, nj, _ = self.field.shape
        for well in self.wells:
            if well.cell[0] > ni or well.cell[1] > nj:
                raise InputError(
                    f"well {show(well.name)}: cell = {show(well.cell)}: "
                    f"i must be from 1 to {ni} and j from 1 to {nj}"
                )
            if (count := len(well.schedule(self.periods))) != self.periods:
                key = "rate_m3_day" if well.is_rate_controlled else "bhp_bar"
                raise InputError(
                    f"well {show(well.name)}: {key} has {count} values: must be one number, "
                    f"or {self.periods} (one for each control period)"
                )
        return self

    @model_validator(mode="after")
    def _check_areas(self) -> Self:
        ni, nj, _ = self.field.shape
        for area in self.no_drill_areas:
            if not area.columns((ni, nj)).any():
                raise InputError(
                    f"no-drill area {show(area.name)} covers no column: its corners count cells, "
                    f"with i from 1 to {ni} and j from 1 to {nj}"
                )
        return self

    @property
    def periods(self) -> int:
        """The number of control periods."""
        return self.control_periods or max(1, round(self.years))

    @property
    def columns(self) -> tuple[tuple[int, int], ...]:
        """Where each well is drilled: its cell, or the nearest active column if that has none."""
        return tuple(self.field.nearest_active_column(*well.cell) for well in self.wells)

    @property
    def drillable_columns(self) -> Bools:
        """Whether each column [j, i] has an active cell and lies in no no-drill area."""
        if not self.no_drill_areas:
            return self.field.active_columns
        covered = covered_columns(self.no_drill_areas, self.field.shape[:2])
        return self.field.active_columns & ~covered

    @property
    def drilling_cost_usd(self) -> float:
        """What all the wells cost, at the start."""
        usual = self.economics.well_cost_usd
        return math.fsum(usual if well.cost_usd is None else well.cost_usd for well in self.wells)

    @property
    def maximizes_mean_npv(self) -> bool:
        """Whether the objective is simply a result's `npv_usd`."""
        is_mean = self.tail_share == 1 or len(self.field.realizations) <= 1
        return self.objective == "npv" and is_mean

    def realizations(self) -> tuple[Self, ...]:
        """The case on each of its field's realisations; only the case itself if there are none."""
        fields = self.field.realizations
        return tuple(self.model_copy(update={"field": field}) for field in fields) or (self,)

    def well(self, name: str) -> Well:
        """The well of this name."""
        by_name = {well.name: well for well in self.wells}
        if name not in by_name:
            raise InputError(f"there is no well {show(name)}; {suggestion(name, by_name)}")
        return by_name[name]

    def with_well(self, name: str, /, **changes: Any) -> Self:
        """A copy with some of one well's values changed."""
        old = self.well(name)
        changed = {**dict(old), **changes}
        return self.replace(wells=[changed if well is old else well for well in self.wells])

    def move_well(self, name: str, cell: tuple[int, int]) -> Self:
        """A copy with one well at (i, j), counted from 1."""
        return self.with_well(name, cell=cell)

    def with_schedule(self, name: str, values: Any) -> Self:
        """A copy with one well's BHP (or rate) set to a number, or to one for each period."""
        return self.with_well(name, **dict(self.well(name).with_schedule(values)))

    def with_field(self, field: Field) -> Self:
        """A copy on another field, with each well and no-drill area at the same relative place.

        Each well takes a free column, and one that stood outside the areas stays outside them.
        """
        if not isinstance(field, Field):
            raise InputError(f"field = {show(field)}: must be a Field, as load_field returns")
        free = field.active_columns.copy()
        if free.sum() < len(self.wells):
            raise InputError(
                f"the field has {free.sum()} active columns, too few for {len(self.wells)} wells"
            )
        areas = tuple(area.rescaled(self.field.shape, field.shape) for area in self.no_drill_areas)
        outside, was_outside = ~covered_columns(areas, field.shape[:2]), self.drillable_columns
        wells = []
        for well, column in zip(self.wells, self.columns, strict=True):
            i, j = (
                (index - 0.5) * new / old - 0.5
                for index, new, old in zip(well.cell, field.shape, self.field.shape, strict=False)
            )
            stays_out = was_outside[column[1] - 1, column[0] - 1] and (free & outside).any()
            rows, columns = (free & outside if stays_out else free).nonzero()
            nearest = ((columns - i) ** 2 + (rows - j) ** 2).argmin()
            free[rows[nearest], columns[nearest]] = False
            wells.append(well.replace(cell=(columns[nearest] + 1, rows[nearest] + 1)))
        return self.replace(field=field, wells=wells, no_drill_areas=areas)


def rate_limits(case: Case) -> Floats:
    """Each well's `max_rate_m3_day`; infinite where it has none."""
    return np.array([well.max_rate_m3_day or np.inf for well in case.wells])
