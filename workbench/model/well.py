"""A vertical well: where it stands, how it is run, and what an optimiser may change."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, StrictBool, model_validator

from workbench.errors import InputError
from workbench.model.validation import Range, Validated, is_sequence, show

_BHP = Range(0, 5000, above=True)
_RATE = Range(0, 1e7)
_INDEX = Range(1, 1e6, whole=True)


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


def _parse_name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip() or len(value) > 200:
        raise ValueError("must be text of 1 to 200 characters")
    if any(character < " " or "\ud800" <= character <= "\udfff" for character in value):
        raise ValueError("must be one line without control characters")
    return str(value)


Name = Annotated[str, BeforeValidator(_parse_name)]


class Well(Validated):
    """A well open in every active layer of the column `cell` = (i, j), counted from 1.

    It is held at `bhp_bar`, or at `rate_m3_day` of liquid as far as `bhp_limit_bar` allows; either
    is one number or one for each control period. With `bhp_range_bar` or `rate_range_m3_day` the
    schedule is optimised. A plan in which the well exceeds `max_rate_m3_day` is infeasible.
    With `movable` false the well exists already. `cost_usd` replaces the economics' cost of a well.
    """

    name: Name
    kind: Literal["injector", "producer"]
    cell: Annotated[tuple[int, int], BeforeValidator(_parse_cell)]
    bhp_bar: Annotated[float | tuple[float, ...], _schedule(_BHP)] | None = None
    bhp_range_bar: Annotated[tuple[float, float], _interval(_BHP)] | None = None
    rate_m3_day: Annotated[float | tuple[float, ...], _schedule(_RATE)] | None = None
    rate_range_m3_day: Annotated[tuple[float, float], _interval(_RATE)] | None = None
    bhp_limit_bar: Annotated[float, _BHP] | None = None
    max_rate_m3_day: Annotated[float, Range(0, 1e7, above=True)] | None = None
    movable: StrictBool = True
    radius_m: Annotated[float, Range(0, 10, above=True)] = 0.1
    datum_m: Annotated[float, Range(-2e4, 2e4)] | None = None
    cost_usd: Annotated[float, Range(0, 1e12)] | None = None

    @model_validator(mode="after")
    def _check_control(self) -> Self:
        if (self.bhp_bar is None) == (self.rate_m3_day is None):
            raise InputError("give either bhp_bar, or rate_m3_day with bhp_limit_bar")
        if self.is_rate_controlled and self.bhp_limit_bar is None:
            raise InputError("rate_m3_day needs bhp_limit_bar")
        key, range_key, *unused = (
            ("rate_m3_day", "rate_range_m3_day", "bhp_range_bar")
            if self.is_rate_controlled
            else ("bhp_bar", "bhp_range_bar", "rate_range_m3_day", "bhp_limit_bar")
        )
        for other in unused:
            if (value := getattr(self, other)) is not None:
                raise InputError(f"{other} = {show(value)} does not apply to a well held at {key}")
        if self.control_range is not None:
            low, high = self.control_range
            for value in self.schedule(1):
                if not low <= value <= high:
                    raise InputError(
                        f"{key} = {value:.15g}: must be from {low:g} to {high:g}, its {range_key}"
                    )
        return self

    @property
    def is_injector(self) -> bool:
        return self.kind == "injector"

    @property
    def is_rate_controlled(self) -> bool:
        return self.rate_m3_day is not None

    @property
    def control_range(self) -> tuple[float, float] | None:
        """The bounds of the schedule, in its own unit; None if it is not optimised."""
        return self.rate_range_m3_day if self.is_rate_controlled else self.bhp_range_bar

    def schedule(self, periods: int) -> tuple[float, ...]:
        """The BHP or rate of each period; a single number is repeated `periods` times."""
        control = self.bhp_bar if self.rate_m3_day is None else self.rate_m3_day
        assert control is not None
        return control if isinstance(control, tuple) else (control,) * periods

    def with_schedule(self, values: Any) -> Self:
        """A copy with another BHP schedule, or rate schedule if the well is held at a rate."""
        return self.replace(**{"rate_m3_day" if self.is_rate_controlled else "bhp_bar": values})
