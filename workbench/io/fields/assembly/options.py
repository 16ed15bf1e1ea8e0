"""The options of `load_field`, which are also the keys of a case file's [field]."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, StrictBool

from workbench.io.contents import Shape
from workbench.io.fields.labels.units import permeability_unit, plain
from workbench.io.limits import MAX_CELLS, check_cells
from workbench.model.grid.box import BoxGrid
from workbench.model.validation import Range, Validated, is_sequence

UNITS = (
    *("mD", "D", "m2", "log10_mD", "ln_mD", "log10_m2", "ln_m2"),
    *("uD", "nD", "um2", "cm2", "m/s", "m/d"),
)
PERMEABILITY_MD = Range(0, 1e9)
_COUNT = Range(1, MAX_CELLS, whole=True)


def _shape(value: Any) -> Shape:
    if not is_sequence(value) or len(value) not in (2, 3) or any(n not in _COUNT for n in value):
        raise ValueError(f"must be [ni, nj] or [ni, nj, nk], each {_COUNT}")
    ni, nj, nk = (*map(int, value), 1)[:3]
    check_cells((ni, nj, nk), "too large")
    return ni, nj, nk


def _cell_size(value: Any) -> tuple[float, float, float]:
    try:
        return BoxGrid((1, 1, 1), value).cell_size_m
    except ValueError as error:
        raise ValueError(str(error).rpartition(": ")[2]) from None


def _unit(value: Any) -> str:
    # "MD" is a slip for mD: nobody means megadarcies.
    typed = plain(str(value)).strip().lower()
    unit = permeability_unit(typed)
    if unit is None or not unit.symbol or unit.logarithm == "log" or typed != str(unit).lower():
        raise ValueError(f"must be one of {', '.join(UNITS)}")
    return str(unit)


def _facies(value: Any) -> dict[float, float]:
    try:
        if isinstance(value, Mapping) and value:
            return {float(code): PERMEABILITY_MD.parse(md) for code, md in value.items()}
    except (TypeError, ValueError):
        pass
    raise ValueError(f"must give each code a permeability in mD, {PERMEABILITY_MD}")


def _number_or_values(allowed: Range) -> BeforeValidator:
    def parse(value: Any) -> Any:
        if isinstance(value, str | os.PathLike | list | tuple) or getattr(value, "ndim", 0) > 0:
            return value
        if value not in allowed:
            raise ValueError(f"must be {allowed}, an array or a file")
        return float(value)

    return BeforeValidator(parse)


class FieldOptions(Validated):
    cell_size_m: Annotated[tuple[float, float, float], BeforeValidator(_cell_size)] | None = None
    porosity: Annotated[Any, _number_or_values(Range(0, 1, above=True))] = None
    shape: Annotated[Shape, BeforeValidator(_shape)] | None = None
    layers: Any = None  # checked against the field
    variable: str | None = None
    unit: Annotated[str, BeforeValidator(_unit)] | None = None
    facies: Annotated[dict[float, float], BeforeValidator(_facies)] | None = None
    permeability: Annotated[Any, _number_or_values(Range(0, 1e9, above=True))] = None
    realization: Annotated[int, _COUNT] | None = None
    realizations: Any = None  # checked as they are read
    flip_rows: StrictBool = False

    def without(self, *keys: str) -> Self:
        return type(self)(**{key: getattr(self, key) for key in self.model_fields_set - {*keys}})


def parse_options(options: Mapping[str, Any]) -> FieldOptions:
    """Checked options. None stands for one that is not given."""
    known = FieldOptions.model_fields
    given = {k: v for k, v in options.items() if v is not None or k not in known}
    if given.get("flip_rows") is False:
        del given["flip_rows"]
    return FieldOptions(**given)
