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
    """A field with its fluids, prices and wells: all that a simulation or an optimisation needs.

    A case is immutable: `replace`, `move_well` and the `with_` methods return a checked copy. Each
    parameter is also an attribute, and a key of the case file.

    Parameters
    ----------
    name : str, default "case"
        The name in results, figures and messages.
    years : float
        The length of production, in years of 365 days; at most 200.
    control_periods : int, optional
        The number of equal periods, each with its own BHP or rate for every well; at most 1,200.
        By default there is one a year.
    gravity : bool, default False
        Whether gravity acts, in the reservoir and in the wells.
    face_mobility : {"upstream", "harmonic"}, default "upstream"
        The total mobility at a face in the pressure equation: that of the upstream cell, or the
        harmonic mean of both cells' permeability times mobility, as in MRST's `incompTPFA`.
    min_spacing_m : float, default 0
        The least distance between two wells, in metres. Two wells of which neither is movable
        may be closer.
    objective : {"npv", "oil"}, default "npv"
        What an optimiser maximises: net present value (NPV), or cumulative oil.
    tail_share : float, default 1
        The objective is averaged over this worst fraction of the field's realisations. With 1 it
        is their mean; with less it is the conditional value at risk.
    field : Field
        The grid and the rock.
    fluid : Fluid, default Fluid()
        Viscosities, densities and relative permeabilities.
    economics : Economics, default Economics()
        Prices and the discount rate.
    wells : sequence of Well or dict
        One or more wells, each with a name of its own.
    no_drill_areas : sequence of Area or dict, default ()
        Parts of the map in which no movable well may stand.

    Raises
    ------
    InputError
        If a value is not allowed, a well or an area is outside the grid, or a schedule does not
        have one value for each period.

    See Also
    --------
    load_case : A built-in case, or one from a file.
    simulate, optimize : What to do with a case.

    Examples
    --------
    >>> import workbench as wb
    >>> wells = [
    ...     wb.Well(name="I1", kind="injector", cell=(5, 5), bhp_bar=350),
    ...     wb.Well(name="P1", kind="producer", cell=(45, 55), bhp_bar=200),
    ... ]
    >>> case = wb.Case(years=10, field=wb.load_field("channels"), wells=wells)
    >>> case.periods
    10
    >>> case.move_well("P1", (40, 30)).columns
    ((5, 5), (40, 30))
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
        """The number of control periods: `control_periods`, or else one a year."""
        return self.control_periods or max(1, round(self.years))

    @property
    def columns(self) -> tuple[tuple[int, int], ...]:
        """The (i, j) of each well, from 1: its `cell`, or else the nearest active column."""
        return tuple(self.field.nearest_active_column(*well.cell) for well in self.wells)

    @property
    def drillable_columns(self) -> Bools:
        """Booleans [j, i]: whether a column has an active cell and lies in no no-drill area."""
        if not self.no_drill_areas:
            return self.field.active_columns
        covered = covered_columns(self.no_drill_areas, self.field.shape[:2])
        return self.field.active_columns & ~covered

    @property
    def drilling_cost_usd(self) -> float:
        """What all the wells cost, in US dollars. It is paid at the start, so not discounted."""
        usual = self.economics.well_cost_usd
        return math.fsum(usual if well.cost_usd is None else well.cost_usd for well in self.wells)

    @property
    def maximizes_mean_npv(self) -> bool:
        """Whether the objective is a result's `npv_usd`, and not oil or a tail's mean."""
        is_mean = self.tail_share == 1 or len(self.field.realizations) <= 1
        return self.objective == "npv" and is_mean

    def realizations(self) -> tuple[Self, ...]:
        """The case on each of its field's realisations.

        Returns
        -------
        tuple of Case
            One for each realisation, or only the case itself if the field has none.
        """
        fields = self.field.realizations
        return tuple(self.model_copy(update={"field": field}) for field in fields) or (self,)

    def well(self, name: str) -> Well:
        """Look up a well.

        Parameters
        ----------
        name : str
            The well's name.

        Returns
        -------
        Well
            The well of that name.

        Raises
        ------
        InputError
            If the case has no such well.
        """
        by_name = {well.name: well for well in self.wells}
        if name not in by_name:
            raise InputError(f"there is no well {show(name)}; {suggestion(name, by_name)}")
        return by_name[name]

    def with_well(self, name: str, /, **changes: Any) -> Self:
        """A copy with some of one well's values changed.

        Parameters
        ----------
        name : str
            The well's name.
        **changes
            New values, under the names and in the units of the parameters of `Well`.

        Returns
        -------
        Case
            The checked copy.

        Examples
        --------
        >>> import workbench as wb
        >>> wb.load_case("1A").with_well("P1", max_rate_m3_day=500).well("P1").max_rate_m3_day
        500.0
        """
        old = self.well(name)
        changed = {**dict(old), **changes}
        return self.replace(wells=[changed if well is old else well for well in self.wells])

    def move_well(self, name: str, cell: tuple[int, int]) -> Self:
        """A copy with one well in another column.

        Parameters
        ----------
        name : str
            The well's name.
        cell : (int, int)
            The column (i, j), counted from 1.

        Returns
        -------
        Case
            The checked copy.
        """
        return self.with_well(name, cell=cell)

    def with_schedule(self, name: str, values: Any) -> Self:
        """A copy with another schedule for one well.

        Parameters
        ----------
        name : str
            The well's name.
        values : float or sequence of float
            One number for the whole time, or one for each control period. They are BHPs in bar, or
            liquid rates in m3/day if the well is held at a rate.

        Returns
        -------
        Case
            The checked copy.

        Examples
        --------
        >>> import workbench as wb
        >>> case = wb.load_case("1B").with_schedule("P1", [300] * 6 + [200] * 6)
        >>> case.well("P1").schedule(case.periods)[5:7]
        (300.0, 200.0)
        """
        return self.with_well(name, **dict(self.well(name).with_schedule(values)))

    def with_field(self, field: Field) -> Self:
        """A copy on another field, with each well and no-drill area at the same relative place.

        Each well takes a free active column, and one that stood outside the areas stays outside
        them. To keep the wells' cells as they are, use `replace(field=...)`.

        Parameters
        ----------
        field : Field
            The other field, of any shape.

        Returns
        -------
        Case
            The checked copy.

        Raises
        ------
        InputError
            If the field has fewer active columns than the case has wells.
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
