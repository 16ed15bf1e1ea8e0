"""What the functions that draw a field accept."""

import xarray as xr

from workbench.model.case import Case
from workbench.model.datasets import case_from_dataset
from workbench.model.field import Field
from workbench.model.field_dataset import field_from_dataset
from workbench.model.results import require

FieldSource = xr.Dataset | Case | Field


def field_of(source: object) -> Field:
    if isinstance(source, Field):
        return source
    if isinstance(source, Case):
        return source.field
    return field_from_dataset(require(source, "permx_md", "simulate, load_case or load_field"))


def case_in(source: object) -> Case | None:
    """The case, unless the source is a bare field."""
    if isinstance(source, xr.Dataset) and "case" in source.attrs:
        return case_from_dataset(source)
    return source if isinstance(source, Case) else None
