"""What the functions that draw a field accept."""

import xarray as xr

from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset
from workbench.model.datasets.results import require
from workbench.model.datasets.selection import field_of_selection, one_result
from workbench.model.datasets.stored_field import field_in
from workbench.model.datasets.study_runs import is_study
from workbench.model.field import Field

FieldSource = xr.Dataset | Case | Field


def field_of(source: object) -> Field:
    if isinstance(source, Field):
        return source
    if isinstance(source, Case):
        return source.field
    dataset = require(source, "permx_md", "simulate, load_case or load_field")
    if _is_of_a_plan(dataset):
        return field_in(one_result(dataset))
    return field_of_selection(dataset)


def case_in(source: object) -> Case | None:
    """The case, unless the source is a bare field."""
    if isinstance(source, xr.Dataset) and _is_of_a_plan(source):
        return case_from_dataset(source)
    return source if isinstance(source, Case) else None


def _is_of_a_plan(dataset: xr.Dataset) -> bool:
    is_old = dataset.attrs.get("format_version") == 1 and "case" in dataset.attrs
    return ("case_json" in dataset.variables or is_old) and not is_study(dataset)
