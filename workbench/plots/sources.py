"""What the plotting functions accept."""

from collections.abc import Mapping

import xarray as xr

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.datasets import case_from_dataset, field_from_dataset
from workbench.model.field import Field
from workbench.model.validation import show

FieldSource = xr.Dataset | Case | Field


def require(dataset: object, variable: str, maker: str) -> xr.Dataset:
    if not isinstance(dataset, xr.Dataset):
        raise InputError(f"expected a result of {maker}, not a {type(dataset).__name__}")
    if variable not in dataset.variables:
        raise InputError(f"expected a result of {maker}, but this dataset has no {show(variable)}")
    return dataset


def simulated_case(result: object) -> Case:
    """The case of a dataset that holds one plan's rates."""
    dataset = require(result, "oil_rate", "simulate or optimize")
    if dataset["oil_rate"].ndim != 2:
        raise InputError("expected one result of simulate or optimize, not a study of many")
    return case_from_dataset(dataset)


def field_of(source: object) -> Field:
    if isinstance(source, Field):
        return source
    if isinstance(source, Case):
        return source.field
    return field_from_dataset(require(source, "permx_md", "simulate, optimize or Field.to_dataset"))


def case_in(source: object) -> Case | None:
    """The case, unless the source is a bare field."""
    if isinstance(source, xr.Dataset) and "case" in source.attrs:
        return case_from_dataset(source)
    return source if isinstance(source, Case) else None


def named(results: object, maker: str) -> Mapping[str, xr.Dataset]:
    if not isinstance(results, Mapping) or not results:
        raise InputError(f"expected a dictionary of one or more names and results of {maker}")
    return {str(name): result for name, result in results.items()}
