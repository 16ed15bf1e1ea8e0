"""Checks whose messages name the key, the value and what is allowed."""

import difflib
import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeGuard

import numpy as np
import pydantic

from workbench.errors import InputError


@dataclass(frozen=True)
class Range:
    """The numbers that a value may take. Use it in `Annotated`, or call `check`."""

    low: float
    high: float
    above: bool = False  # the low end itself is not allowed
    whole: bool = False

    def __str__(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        if self.above:
            return f"{kind} above {self.low:.15g} and at most {self.high:.15g}"
        return f"{kind} from {self.low:.15g} to {self.high:.15g}"

    def __contains__(self, value: object) -> bool:
        value = _plain(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return False
        number: Any = value
        inside = self.low < number <= self.high if self.above else self.low <= number <= self.high
        return bool(inside) and (not self.whole or number == math.floor(number))

    def parse(self, value: Any) -> Any:
        """The value as a plain int or float, for a validator."""
        if value not in self:
            raise ValueError(f"must be {self}")
        return int(value) if self.whole else float(value)

    def check(self, key: str, value: Any) -> Any:
        """The value as a plain int or float, for a function's argument."""
        if value not in self:
            raise InputError(f"{key} = {show(value)}: must be {self}")
        return self.parse(value)

    def __get_pydantic_core_schema__(
        self, source: Any, handler: pydantic.GetCoreSchemaHandler
    ) -> Any:
        return pydantic.BeforeValidator(self.parse).__get_pydantic_core_schema__(source, handler)


def is_sequence(value: object) -> TypeGuard[Any]:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def number_rows(rows: Any, columns: Mapping[str, Range]) -> tuple[tuple[float, ...], ...]:
    """A table whose first column rises, for a validator."""
    names = f"[{', '.join(columns)}]"
    if not is_sequence(rows) or len(rows) < 2:
        raise ValueError(f"must be two or more rows of {names}")
    for number, row in enumerate(rows, 1):
        if not is_sequence(row) or len(row) != len(columns):
            raise InputError(f"row {number} = {show(row)}: must be {names}")
        for (name, allowed), value in zip(columns.items(), row, strict=True):
            if value not in allowed:
                raise InputError(f"row {number} = {show(row)}: {name} must be {allowed}")
        if number > 1 and row[0] <= rows[number - 2][0]:
            raise InputError(f"row {number} = {show(row)}: {next(iter(columns))} must rise")
    return tuple(tuple(float(value) for value in row) for row in rows)


def _plain(value: Any) -> Any:
    """A number taken from an array or a result, such as `run.well_i[0]`, as Python's own."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def show(value: object) -> str:
    """A value as a user would type it, cut short and on one line."""
    if hasattr(value, "ndim"):
        value = np.asarray(value).tolist()
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 80
    shortener.maxlist = 20
    return " ".join(shortener.repr(list(value) if isinstance(value, tuple) else value).splitlines())


def suggestion(word: object, known: Iterable[str]) -> str:
    """The nearest known word as a question, or else all of them."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    typed = str(word).lower()
    # The usual slip is to leave the unit off a key.
    nearest = [choice for choice in by_lower_case if choice.startswith(f"{typed}_")]
    nearest = difflib.get_close_matches(typed, nearest or by_lower_case, 1, 0 if nearest else 0.6)
    if nearest:
        return f"did you mean {by_lower_case[nearest[0]]!r}?"
    return f"choose from {', '.join(choices)}"


def check_choice(key: str, value: object, choices: Iterable[str]) -> None:
    allowed = list(choices)
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{key} = {show(value)}: must be one of {', '.join(allowed)}")


def check_seed(seed: object) -> int:
    seed = _plain(seed)
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or int(seed) < 0:
        raise InputError(f"seed = {show(seed)}: must be a whole number, 0 or more")
    return int(seed)


class Validated(pydantic.BaseModel):
    """An immutable value that raises a one-line InputError for the first thing wrong with it."""

    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)

    def __init__(self, /, **values: Any) -> None:
        known = type(self).model_fields
        for key in values:
            if key not in known:
                raise InputError(f"unknown key {show(key)}; {suggestion(key, known)}")
        try:
            super().__init__(**values)
        except pydantic.ValidationError as error:
            raise InputError(_describe(error.errors()[0])) from None

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed, checked as a new one is.

        Parameters
        ----------
        **changes
            New values, under the names and in the units of the class's parameters.

        Returns
        -------
        Self
            The copy. The original is unchanged.

        Raises
        ------
        InputError
            If a name is unknown or a value is not allowed.
        """
        return type(self)(**{**dict(self), **changes})


def _describe(problem: Mapping[str, Any]) -> str:
    place, value = problem["loc"], problem["input"]
    key = " ".join(str(part + 1 if isinstance(part, int) else part) for part in place)
    cause = problem.get("ctx", {}).get("error")
    if problem["type"] == "missing":
        return f"{key} is missing"
    if isinstance(cause, InputError):  # a nested value or a rule across keys: already a sentence
        if place and isinstance(value, Mapping) and isinstance(value.get("name"), str):
            key = f"{str(place[0]).removesuffix('s')} {show(value['name'])}"
        return f"{key}: {cause}" if key else str(cause)
    return f"{key} = {show(value)}: {cause or problem['msg'].replace('Input should', 'must')}"
