"""A well: where it stands, how it is run, and what an optimiser may change."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, StrictBool, model_validator

from workbench.errors import InputError
from workbench.model.grid.intersection import Path
from workbench.model.reservoir.faces import Span
from workbench.model.schedule.events import BHP as _BHP
from workbench.model.schedule.events import RATE as _RATE
from workbench.model.schedule.events import (
    Kind,
    Rate,
    RateTarget,
    WaterCut,
    WellEvent,
    Year,
    check_order,
)
from workbench.model.validation import Range, Validated, is_sequence, show

_INDEX = Range(1, 1e6, whole=True)
_COORDINATE = Range(-1e9, 1e9)
_MOST_POINTS = 2000


def _schedule(allowed: Range) -> BeforeValidator:
    def parse(value: Any) -> float | tuple[float, ...]:
        values = list(value) if is_sequence(value) else [value]
        for period, each in enumerate(values, 1):
            if each not in allowed and is_sequence(value):
                raise ValueError(f"{show(each)} in period {period} must be {allowed}")
        if not values or values[0] not in allowed:
            raise ValueError(f"must be {allowed}, or a list with one for each period")
        return tuple(map(float, values)) if is_sequence(value) else float(value)

    return BeforeValidator(parse)


def _interval(allowed: Range) -> BeforeValidator:
    def parse(value: Any) -> tuple[float, float]:
        ends = list(value) if is_sequence(value) else []
        if len(ends) != 2 or any(end not in allowed for end in ends) or ends[0] >= ends[1]:
            raise ValueError(f"must be [low, high] with low below high, each {allowed}")
        return float(ends[0]), float(ends[1])

    return BeforeValidator(parse)


def _parse_cell(value: Any) -> tuple[int, int]:
    if not is_sequence(value) or len(value) != 2 or any(index not in _INDEX for index in value):
        raise ValueError("must be [i, j], two whole numbers from 1 to the field's size")
    i, j = map(int, value)
    return i, j


def _parse_path(value: Any) -> Path:
    points = list(value) if is_sequence(value) else []
    if len(points) < 2 or not all(is_sequence(each) and len(each) == 3 for each in points):
        raise ValueError("must be two or more points [x, y, depth], heel first")
    if len(points) > _MOST_POINTS:
        raise ValueError(f"must be at most {_MOST_POINTS:,} points, not {len(points):,}")
    if any(each not in _COORDINATE for point in points for each in point):
        raise ValueError(f"each x, y and depth must be {_COORDINATE}")
    path = tuple((float(x), float(y), float(depth)) for x, y, depth in points)
    if len(set(path)) == 1:
        raise ValueError("must have a length, but its points are all the same")
    return path


def _parse_name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip() or len(value) > 200:
        raise ValueError("must be text of 1 to 200 characters")
    if any(character < " " or "\ud800" <= character <= "\udfff" for character in value):
        raise ValueError("must be one line without control characters")
    return str(value)


Name = Annotated[str, BeforeValidator(_parse_name)]


_Radius = Annotated[float, Range(0, 10, above=True)]
_Skin = Annotated[float, Range(-10, 1e4)]
_Index = Annotated[int, _INDEX]
_AnyYear = Annotated[float, Range(-1000, 1000)]
_Bhps = Annotated[float | tuple[float, ...], _schedule(_BHP)]
_Rates = Annotated[float | tuple[float, ...], _schedule(_RATE)]
_BhpRange = Annotated[tuple[float, float], _interval(_BHP)]
_RateRange = Annotated[tuple[float, float], _interval(_RATE)]


class Controls(Validated):
    """How a well is run as the other kind. The keys mean what they do in `Well`."""

    bhp_bar: _Bhps | None = None
    bhp_range_bar: _BhpRange | None = None
    rate_m3_day: _Rates | None = None
    rate_range_m3_day: _RateRange | None = None
    bhp_limit_bar: Annotated[float, _BHP] | None = None
    rate_target: RateTarget = "liquid"

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_held(self)
        return self

    @property
    def is_rate_controlled(self) -> bool:
        return self.rate_m3_day is not None

    @property
    def control_range(self) -> tuple[float, float] | None:
        return self.rate_range_m3_day if self.is_rate_controlled else self.bhp_range_bar

    def schedule(self, periods: int) -> tuple[float, ...]:
        return _schedule_of(self, periods)


class Connection(Validated):
    """One cell that a well is open to, as in a deck's COMPDAT. `Well` describes the keys."""

    cell: tuple[_Index, _Index, _Index]
    direction: Literal["x", "y", "z"] = "z"
    factor: Annotated[float, Range(0, 1e12)] | None = None
    kh_md_m: Annotated[float, Range(0, 1e15)] | None = None
    equivalent_radius_m: Annotated[float, Range(0, 1e6, above=True)] | None = None
    radius_m: _Radius | None = None
    skin: _Skin | None = None
    multiplier: Annotated[float, Range(0, 1e9)] = 1.0
    start_year: _AnyYear | None = None
    end_year: _AnyYear | None = None

    @property
    def open_years(self) -> tuple[float, float]:
        return (
            -math.inf if self.start_year is None else self.start_year,
            math.inf if self.end_year is None else self.end_year,
        )


class Well(Validated):
    """A well. By default it is vertical, and open in every active layer of its column.

    It is held either at a bottom-hole pressure (BHP) or at a rate. A well is immutable, and
    each parameter is also an attribute.

    Parameters
    ----------
    name : str
        A name that no other well of the case has.
    kind : {"injector", "producer"}
        Whether it injects water, or produces oil and water.
    cell : (int, int), optional
        Its column (i, j), counted from 1. If that has no active cell, the well is drilled in the
        nearest column that has one. Give this or `path_m`.
    bhp_bar : float or sequence of float, optional
        The BHP in bar: one number, or one for each control period. Give this or `rate_m3_day`.
    bhp_range_bar : (float, float), optional
        The lowest and highest BHP, in bar, that an optimiser may choose. By default the schedule
        is not optimised.
    rate_m3_day : float or sequence of float, optional
        The rate in m3/day: one number, or one for each control period. It is held as far as
        `bhp_limit_bar` allows. It is that of liquid at the surface, unless `rate_target` differs.
    rate_range_m3_day : (float, float), optional
        The lowest and highest rate, in m3/day, that an optimiser may choose. By default the
        schedule is not optimised.
    bhp_limit_bar : float, optional
        The highest BHP of an injector, or the lowest of a producer, in bar. A well that is held at
        a rate needs it, and no other may have it.
    max_rate_m3_day : float, optional
        A plan in which the liquid rate ever exceeds this, in m3/day, is infeasible. The simulator
        cuts the rate back only if the case has `throttle`. By default there is no limit.
    movable : bool, default True
        Whether an optimiser may move the well. Give False for a well that exists already.
    radius_m : float, default 0.1
        The radius of the bore, in metres, for Peaceman's well index.
    datum_m : float, optional
        The depth, in metres, at which the BHP is taken when gravity acts. By default it is that of
        the field's shallowest active cell centre.
    cost_usd : float, optional
        What the well costs, in US dollars. By default it is the economics' `well_cost_usd`.
    layers : (int, int), optional
        The first and the last layer in which it is open, counted from 1. By default it is all,
        or all of `layers_range`.
    skin : float, default 0
        The skin factor in its well index: above zero for damage, and below for stimulation.
    connections : sequence of dict, default ()
        The cells that it is open to, in order along the bore, in place of `layers`. Each has a
        `cell` (i, j, k), and may have a `direction` ("x", "y" or "z"), a connection `factor` in
        cP m3/(day bar), `kh_md_m`, `equivalent_radius_m`, `radius_m`, `skin`, a `multiplier`, and
        the `start_year` and `end_year` between which it is open. Such a well is not movable.
    rate_target : {"liquid", "oil", "water", "reservoir"}, default "liquid"
        What `rate_m3_day` measures: a surface volume, or the volume at the field's mean pressure.
    start_year : float, default 0
        When it is drilled and opened, in years from the case's start. A new well may have to wait
        longer for the rig; see `Facilities`.
    max_water_cut : float, optional
        A producer is shut for good once its water cut, a fraction, passes this.
    min_oil_rate_m3_day : float, optional
        A producer is shut for good once its oil rate, in m3/day, falls below this.
    events : sequence of WellEvent or dict, default ()
        Further limits by date, shut-ins and conversions, in order of time.
    drilled : bool, default True
        A well that is not drilled costs nothing and never flows.
    path_m : sequence of (float, float, float), optional
        The x, y and depth, in metres, of two or more points along a horizontal or deviated well,
        heel first. They are in the grid's own coordinates, before any MAPAXES. The well is open to
        every active cell on the way. If it is movable, an optimiser chooses its position, its
        direction and the depths of its ends.
    length_range_m : (float, float), optional
        The shortest and longest path, in metres, that an optimiser may choose. By default the
        length is kept.
    layers_range : (int, int), optional
        The layers among which an optimiser chooses the `layers` of a vertical well.
    optional : bool, default False
        Whether an optimiser decides if it is `drilled`.
    earliest_start_year : float, optional
        No optimiser opens it sooner. By default this is `start_year`, whose value an optimiser
        notes here when it delays the well.
    latest_start_year : float, optional
        An optimiser may delay the well until this year. By default only the rig delays it.
    convertible : bool, default False
        Whether an optimiser may drill a new well as the other kind. For a well that exists, or has
        a `conversion_year_range`, it chooses instead whether and when to convert it.
    other_controls : dict, optional
        How it is run as the other kind, with the keys `bhp_bar`, `bhp_range_bar`, `rate_m3_day`,
        `rate_range_m3_day`, `bhp_limit_bar` and `rate_target`. By default they are those of the
        case's first well of that kind.
    conversion_year : float, optional
        When it becomes the other kind, in years from the case's start. Its later `events` lapse.
    conversion_year_range : (float, float), optional
        The first and last year at which an optimiser may convert it. By default it is any time.
    conversion_cost_usd : float, default 0
        What the conversion costs, in US dollars, at its date.

    Raises
    ------
    InputError
        If a value is not allowed, or does not go with the way in which the well is held.

    See Also
    --------
    Case.with_well, Case.move_well, Case.with_schedule : Change a well within a case.

    Examples
    --------
    >>> import workbench as wb
    >>> well = wb.Well(name="I1", kind="injector", cell=(5, 5), rate_m3_day=400, bhp_limit_bar=380)
    >>> well.is_rate_controlled
    True
    >>> well.schedule(3)
    (400.0, 400.0, 400.0)
    """

    name: Name
    kind: Kind
    cell: Annotated[tuple[int, int], BeforeValidator(_parse_cell)] | None = None
    bhp_bar: _Bhps | None = None
    bhp_range_bar: _BhpRange | None = None
    rate_m3_day: _Rates | None = None
    rate_range_m3_day: _RateRange | None = None
    bhp_limit_bar: Annotated[float, _BHP] | None = None
    max_rate_m3_day: Annotated[float, Range(0, 1e7, above=True)] | None = None
    movable: StrictBool = True
    radius_m: _Radius = 0.1
    datum_m: Annotated[float, Range(-2e4, 2e4)] | None = None
    cost_usd: Annotated[float, Range(0, 1e12)] | None = None
    layers: Span | None = None
    skin: _Skin = 0.0
    connections: tuple[Connection, ...] = ()
    rate_target: RateTarget = "liquid"
    start_year: Year = 0.0
    max_water_cut: WaterCut | None = None
    min_oil_rate_m3_day: Rate | None = None
    events: tuple[WellEvent, ...] = ()
    drilled: StrictBool = True
    path_m: Annotated[Path, BeforeValidator(_parse_path)] | None = None
    length_range_m: Annotated[tuple[float, float], _interval(Range(1, 1e5))] | None = None
    layers_range: Span | None = None
    optional: StrictBool = False
    earliest_start_year: Year | None = None
    latest_start_year: Year | None = None
    convertible: StrictBool = False
    other_controls: Controls | None = None
    conversion_year: Year | None = None
    conversion_year_range: Annotated[tuple[float, float], _interval(Range(0, 1000))] | None = None
    conversion_cost_usd: Annotated[float, Range(0, 1e12)] = 0.0

    @model_validator(mode="after")
    def _check_path(self) -> Self:
        if self.path_m is None:
            if self.cell is None:
                raise InputError("cell is missing: give cell, or path_m")
            if self.length_range_m is not None:
                raise InputError("length_range_m needs path_m")
            return self
        for key in ("cell", "layers", "layers_range", "connections"):
            if getattr(self, key):
                raise InputError(f"give either {key} or path_m")
        if self.length_range_m is not None:
            low, high = self.length_range_m
            length_m = sum(math.dist(*ends) for ends in pairwise(self.path_m))
            if not low - 1e-3 <= length_m <= high + 1e-3:
                raise InputError(
                    f"path_m is {length_m:.6g} m long: must be from {low:g} to {high:g}, "
                    "its length_range_m"
                )
        return self

    @model_validator(mode="after")
    def _check_completion(self) -> Self:
        if self.connections and self.layers is not None:
            raise InputError("give either layers or connections")
        if self.layers_range is not None:
            (low, high), (first, last) = self.layers_range, self.layers or self.layers_range
            if self.connections:
                raise InputError("give either layers_range or connections")
            if first < low or last > high:
                raise InputError(
                    f"layers = {show(self.layers)}: must be from {low} to {high}, its layers_range"
                )
        if self.connections and self.movable:
            raise InputError("a well with connections cannot be moved: give it movable = false")
        return self

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        check_order(self.events)
        if self.rate_target == "oil" and self.is_injector:
            raise InputError("rate_target = 'oil' does not apply to an injector")
        return self

    @model_validator(mode="after")
    def _check_control(self) -> Self:
        _check_held(self)
        return self

    @model_validator(mode="after")
    def _check_decisions(self) -> Self:
        earliest, latest = self.earliest_start_year, self.latest_start_year
        if earliest is not None and earliest > self.start_year:
            raise InputError(f"earliest_start_year = {earliest:g}: must not be after start_year")
        if latest is not None and latest < (self.start_year if earliest is None else earliest):
            raise InputError(f"latest_start_year = {latest:g}: must not be before start_year")
        if self.conversion_year_range is not None and not self.convertible:
            raise InputError("conversion_year_range needs convertible = true")
        other = self.other_controls
        if other and other.rate_target == "oil" and not self.is_injector:
            raise InputError("other_controls: rate_target = 'oil' does not apply to an injector")
        return self

    @property
    def is_new(self) -> bool:
        """Whether it has yet to be drilled. One that is not movable and costs nothing exists."""
        return self.movable or self.optional or self.cost_usd != 0

    @property
    def other_kind(self) -> Kind:
        """The kind that it is not: what a conversion makes it."""
        return "producer" if self.is_injector else "injector"

    @property
    def is_injector(self) -> bool:
        """Whether its `kind` is "injector"."""
        return self.kind == "injector"

    @property
    def is_rate_controlled(self) -> bool:
        """Whether it is held at `rate_m3_day`, and not at `bhp_bar`."""
        return self.rate_m3_day is not None

    @property
    def control_range(self) -> tuple[float, float] | None:
        """The (low, high) of its schedule, in bar or m3/day; None if that is not optimised."""
        return self.rate_range_m3_day if self.is_rate_controlled else self.bhp_range_bar

    def schedule(self, periods: int) -> tuple[float, ...]:
        """The well's control in each period.

        Parameters
        ----------
        periods : int
            How many times a single number is repeated. A list of values is returned as it is.

        Returns
        -------
        tuple of float
            BHPs in bar, or rates in m3/day if the well is held at a rate.
        """
        return _schedule_of(self, periods)

    def with_schedule(self, values: Any) -> Self:
        """A copy with another schedule.

        Parameters
        ----------
        values : float or sequence of float
            One number for the whole time, or one for each control period. They are BHPs in bar, or
            liquid rates in m3/day if the well is held at a rate.

        Returns
        -------
        Well
            The checked copy.
        """
        return self.replace(**{"rate_m3_day" if self.is_rate_controlled else "bhp_bar": values})


def _schedule_of(held: Well | Controls, periods: int) -> tuple[float, ...]:
    control = held.bhp_bar if held.rate_m3_day is None else held.rate_m3_day
    assert control is not None
    return control if isinstance(control, tuple) else (control,) * periods


def _check_held(held: Well | Controls) -> None:
    if held.rate_target != "liquid" and not held.is_rate_controlled:
        raise InputError(f"rate_target = {show(held.rate_target)} needs rate_m3_day")
    if (held.bhp_bar is None) == (held.rate_m3_day is None):
        raise InputError("give either bhp_bar, or rate_m3_day with bhp_limit_bar")
    if held.is_rate_controlled and held.bhp_limit_bar is None:
        raise InputError("rate_m3_day needs bhp_limit_bar")
    key, range_key, *unused = (
        ("rate_m3_day", "rate_range_m3_day", "bhp_range_bar")
        if held.is_rate_controlled
        else ("bhp_bar", "bhp_range_bar", "rate_range_m3_day", "bhp_limit_bar")
    )
    for other in unused:
        if (value := getattr(held, other)) is not None:
            raise InputError(f"{other} = {show(value)} does not apply to a well held at {key}")
    if held.control_range is not None:
        low, high = held.control_range
        for value in held.schedule(1):
            if not low <= value <= high:
                raise InputError(
                    f"{key} = {value:.15g}: must be from {low:g} to {high:g}, its {range_key}"
                )
