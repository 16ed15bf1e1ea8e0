"""Everything that one simulation or one optimisation needs."""

import datetime
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, StrictBool, model_validator

from workbench.errors import InputError
from workbench.model.area import Area, covered_columns
from workbench.model.arrays import Bools, Floats
from workbench.model.capital import capital_cost_usd
from workbench.model.deck import Deck
from workbench.model.economics import Economics
from workbench.model.field import Field
from workbench.model.fluid import Fluid
from workbench.model.reservoir.aquifer import Aquifer
from workbench.model.reservoir.initial_state import InitialState
from workbench.model.schedule.drilling import (
    other_controls,
    scheduled,
    with_decisions,
    without_decisions,
)
from workbench.model.schedule.events import TransmissibilityEvent, Year
from workbench.model.schedule.facilities import Facilities
from workbench.model.schedule.history import History
from workbench.model.schedule.replanning import Plan, replanned
from workbench.model.schedule.timeline import Timeline, build_timeline
from workbench.model.trajectory import (
    describe_miss,
    heel_column,
    open_crossings,
    path_length_m,
    shifted_to,
    transferred,
)
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import Range, Validated, show, suggestion
from workbench.model.well import Name, Well

TAIL_SHARE = Range(0, 1, above=True)
FaceMobility = Literal["upstream", "harmonic"]
_TIMING = ("start_date", "years", "control_periods", "control_years")
_ANY_WELL = Well(name="any", kind="producer", cell=(1, 1), bhp_bar=1)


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
    control_years : sequence of float, optional
        The years at which unequal control periods begin, from 0, in place of `control_periods`.
    throttle : bool, default False
        Whether a well is choked back to its `max_rate_m3_day`. Otherwise a plan that exceeds that
        rate is infeasible.
    initial : InitialState or dict, optional
        The initial pressure and the oil-water contact. Compressible fluids and aquifers need it.
    aquifers : sequence of Aquifer or dict, default ()
        Analytic aquifers.
    facilities : Facilities or dict, default Facilities()
        The capacities of the whole field.
    transmissibility_events : sequence of dict, default ()
        Each has a `year`, a `multiplier` and `faces` as an `Aquifer` has them. It multiplies the
        flow across those faces from then on, as MULTFLT does in a deck's schedule.
    start_date : datetime.date, optional
        The date from which the years and the discounting count. Replacing it with a later date
        turns the time before into history, which is simulated once and earns nothing.
    history : dict, optional
        What the wells did before `start_date`. Replacing that date fills it in.
    deck : dict, optional
        The deck that `load_case` read the case from.
    held_back : int, default 0
        How many of the field's last realisations `optimize` and `compare` keep from the search, to
        score its best plan on them.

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
    control_years: tuple[Year, ...] | None = None
    throttle: StrictBool = False
    initial: InitialState | None = None
    aquifers: tuple[Aquifer, ...] = ()
    facilities: Facilities = Facilities()
    transmissibility_events: tuple[TransmissibilityEvent, ...] = ()
    start_date: datetime.date | None = None
    history: History | None = None
    deck: Deck | None = None
    held_back: Annotated[int, Range(0, 1000, whole=True)] = 0

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        if self.control_years is not None:
            if self.control_periods is not None:
                raise InputError("give either control_periods or control_years")
            if self.control_years[:1] != (0,) or (np.diff(self.period_edges) <= 0).any():
                raise InputError(
                    f"control_years = {show(self.control_years)}: must begin with 0, rise, "
                    f"and stay below years = {self.years:g}"
                )
        return self

    @model_validator(mode="after")
    def _check_initial_state(self) -> Self:
        if self.initial is None and "initial_pressure_bar" not in self.field.cell_data:
            if self.fluid.depends_on_pressure or self.aquifers:
                cause = "an aquifer" if self.aquifers else "a compressible fluid or rock"
                raise InputError(f"{cause} needs the initial pressure: give [initial] pressure_bar")
        elif self.initial is not None and not self.gravity:
            states = (self.initial, *self.initial.regions)
            if any(each.oil_water_contact_m is not None for each in states):
                raise InputError("oil_water_contact_m needs gravity = true")
        return self

    @model_validator(mode="after")
    def _check_wells(self) -> Self:
        if not self.wells:
            raise InputError("wells is empty: a case needs at least one well")
        name, count = Counter(well.name for well in self.wells).most_common(1)[0]
        if count > 1:
            raise InputError(f"name = {show(name)} is given to {count} wells; each needs its own")
        ni, nj, nk = self.field.shape
        for well in self.wells:
            for key, layers in (("layers", well.layers), ("layers_range", well.layers_range)):
                if layers is not None and layers[1] > nk:
                    raise InputError(
                        f"well {show(well.name)}: {key} = {show(layers)}: must be from 1 to {nk}"
                    )
            if well.path_m is not None and not open_crossings(self.field, well.path_m).cell.size:
                raise InputError(
                    f"well {show(well.name)}: path_m misses the reservoir: "
                    f"{describe_miss(self.field, well.path_m)}"
                )
            for i, j, k in (each.cell for each in well.connections):
                if i > ni or j > nj or k > nk:
                    raise InputError(
                        f"well {show(well.name)}: its connection at {(i, j, k)} is outside the "
                        f"grid of {ni} x {nj} x {nk} cells"
                    )
            if well.cell is not None and (well.cell[0] > ni or well.cell[1] > nj):
                raise InputError(
                    f"well {show(well.name)}: cell = {show(well.cell)}: "
                    f"i must be from 1 to {ni} and j from 1 to {nj}"
                )
            if well.convertible or well.conversion_year is not None:
                other_controls(well, self.wells)
            for place, held in (("", well), ("other_controls: ", well.other_controls)):
                if held is not None and (count := len(held.schedule(self.periods))) != self.periods:
                    key = "rate_m3_day" if held.is_rate_controlled else "bhp_bar"
                    raise InputError(
                        f"well {show(well.name)}: {place}{key} has {count} values: must be one "
                        f"number, or {self.periods} (one for each control period)"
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
        """The number of control periods: as the case gives them, or else one a year."""
        return self.control_periods or len(self.control_years or ()) or max(1, round(self.years))

    @property
    def period_edges(self) -> Floats:
        """The year at which each control period begins, and then the end of the last."""
        if self.control_years is not None:
            return np.array([*self.control_years, self.years])
        return np.arange(self.periods + 1) * self.years / self.periods

    @property
    def columns(self) -> tuple[tuple[int, int], ...]:
        """The (i, j) of each well, from 1: its `cell`, or else the nearest active column.

        For a well with a path, it is the column of the first active cell on the way from its heel.
        """
        return tuple(_column(self.field, well) for well in self.wells)

    @property
    def scheduled_wells(self) -> tuple[Well, ...]:
        """The wells as they are simulated, once the rig and the conversions are accounted for.

        Each `start_year` is the one that the rig allows, and a conversion is among the `events`.
        """
        return scheduled(self.wells, self.facilities.drilling_days, self.period_edges)

    @property
    def drillable_columns(self) -> Bools:
        """Booleans [j, i]: whether a column has an active cell and lies in no no-drill area."""
        if not self.no_drill_areas:
            return self.field.active_columns
        covered = covered_columns(self.no_drill_areas, self.field.shape[:2])
        return self.field.active_columns & ~covered

    @property
    def drilling_cost_usd(self) -> float:
        """What the wells and their events cost, in US dollars, each discounted from its year."""
        return capital_cost_usd(self, self.years)

    @property
    def maximizes_mean_npv(self) -> bool:
        """Whether the objective is a result's `npv_usd`, and not oil or a tail's mean."""
        is_mean = self.tail_share == 1 or len(self.field.realizations) <= 1
        return self.objective == "npv" and is_mean

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed, checked as a new one is.

        If the case has a `start_date`, its wells keep doing the same on each date when the start,
        the length or the periods change. A new start keeps the end, unless `years` is given too.

        Parameters
        ----------
        **changes
            New values, under the names and in the units of the parameters of `Case`.

        Returns
        -------
        Case
            The copy. The original is unchanged.

        Raises
        ------
        InputError
            If a name is unknown or a value is not allowed.
        """
        timing = {key: changes.pop(key) for key in _TIMING if key in changes}
        if self.start_date is None or not timing or {"wells", "history"} & changes.keys():
            return super().replace(**changes, **timing)
        return super(Case, self._retimed(self.start_date, timing)).replace(**changes)

    def _retimed(self, start_date: datetime.date, timing: dict[str, Any]) -> Self:
        # A copy with one plain well checks the new values, whatever the lengths of the schedules.
        plain = self.model_copy(update={"wells": (_ANY_WELL,)})
        date = (
            super(Case, plain).replace(start_date=timing.get("start_date", start_date)).start_date
        )
        if date is None:
            return super().replace(**timing)
        shift = (date - start_date).days / DAYS_PER_YEAR
        past = self.history.years if self.history else 0.0
        if shift < -past - 1e-9 or (shift >= self.years and "years" not in timing):
            first, last = (
                start_date + datetime.timedelta(round(years * DAYS_PER_YEAR))
                for years in (-past, self.years)
            )
            raise InputError(
                f"start_date = {date}: must be from {first} on, and before {last} "
                "unless years is given"
            )
        periods = {"control_periods": None, "control_years": None}
        is_new = shift != 0 or bool(periods.keys() & timing.keys())
        values = {"years": self.years - shift} | (periods if is_new else {}) | timing
        new = super(Case, plain).replace(**values)
        if shift == 0 and np.array_equal(new.period_edges, self.period_edges):
            return new.model_copy(update={"wells": self.wells})
        wells = without_decisions(self.wells, self.scheduled_wells, shift)
        plan = Plan(tuple(wells), self.facilities, self.history)
        plan = replanned(plan, self.period_edges, shift, new.period_edges, self.throttle)
        pairs = zip(plan.wells, self.wells, strict=True)
        plan = plan._replace(wells=tuple(with_decisions(new, old, shift) for new, old in pairs))
        events = [each.replace(year=each.year - shift) for each in self.transmissibility_events]
        return new.model_copy(update={**plan._asdict(), "transmissibility_events": tuple(events)})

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

    def column_of(self, name: str) -> tuple[int, int]:
        """Where a well stands.

        Parameters
        ----------
        name : str
            The well's name.

        Returns
        -------
        (int, int)
            Its (i, j) among the `columns`.
        """
        return _column(self.field, self.well(name))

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
        forgotten = {"earliest_start_year": None} if "start_year" in changes else {}
        changed = {**dict(old), **forgotten, **changes}
        return self.replace(wells=[changed if well is old else well for well in self.wells])

    def move_well(self, name: str, cell: tuple[int, int]) -> Self:
        """A copy with one well in another column.

        A well with `connections` becomes a vertical one that is open in the same layers. One with a
        path keeps its shape and its level in the reservoir, and its heel goes to the column.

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
        if (path := self.well(name).path_m) is not None:
            column = _ANY_WELL.replace(cell=cell).cell or cell
            return self.with_well(name, path_m=shifted_to(self.field, path, column))
        layers = [each.cell[2] for each in self.well(name).connections]
        vertical = {"connections": (), "layers": (min(layers), max(layers))} if layers else {}
        return self.with_well(name, cell=cell, **vertical)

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
        them. A path is stretched with the field, and its `length_range_m` with it. To keep the
        wells' cells as they are, use `replace(field=...)`.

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
            if well.cell is None:
                wells.append(_with_path_in(well, self.field, field))
                continue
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


def _column(field: Field, well: Well) -> tuple[int, int]:
    if well.cell is not None:
        return field.nearest_active_column(*well.cell)
    assert well.path_m is not None
    return heel_column(field, well.path_m)


def _with_path_in(well: Well, old: Field, new: Field) -> Well:
    assert well.path_m is not None
    path = transferred(well.path_m, old, new)
    scale = round(path_length_m(path) / path_length_m(well.path_m), 9)
    allowed = well.length_range_m and [max(1.0, end * scale) for end in well.length_range_m]
    return well.replace(path_m=path, length_range_m=allowed)


def rate_limits(case: Case) -> Floats:
    """Each well's `max_rate_m3_day`; infinite where it has none, or the simulator keeps it."""
    limits = [None if case.throttle else well.max_rate_m3_day for well in case.wells]
    return np.array([limit or np.inf for limit in limits])


def timeline_of(case: Case, other_years: Iterable[float] = ()) -> Timeline:
    """The plan's intervals, which are also cut at `other_years`."""
    years = [*other_years, *(event.year for event in case.transmissibility_events)]
    wells, edges = case.scheduled_wells, case.period_edges
    return build_timeline(wells, case.facilities, edges, throttle=case.throttle, other_years=years)


def past_of(case: Case) -> Case:
    """The case's history as a case of its own, which starts from the reservoir at rest."""
    history = case.history
    assert history is not None
    days = datetime.timedelta(round(history.years * DAYS_PER_YEAR))
    events = (each.replace(year=each.year + history.years) for each in case.transmissibility_events)
    return case.model_copy(
        update={
            "years": history.years,
            "control_periods": None,
            "control_years": None,
            "wells": history.wells or (_ANY_WELL.replace(drilled=False),),
            "facilities": history.facilities,
            "transmissibility_events": tuple(events),
            "start_date": case.start_date and case.start_date - days,
            "history": None,
        }
    )
