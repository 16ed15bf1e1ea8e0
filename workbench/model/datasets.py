"""A case as an xarray dataset, and back."""

import json
from typing import Any

import xarray as xr

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.field_dataset import field_from_dataset, field_to_dataset
from workbench.version import __version__

FORMAT_VERSION = 1
_ONLY_IF_SET = ("objective", "tail_share", "no_drill_areas")


def case_values(case: Case) -> dict[str, Any]:
    """All of a case but its field, under the keys of a case file."""
    unset = {key for key in _ONLY_IF_SET if getattr(case, key) == Case.model_fields[key].default}
    return case.model_dump(exclude={"field", *unset}, exclude_none=True)


def case_to_json(case: Case) -> str:
    return json.dumps(case_values(case))


def case_to_dataset(case: Case) -> xr.Dataset:
    return field_to_dataset(case.field).assign_attrs(
        case=case_to_json(case), format_version=FORMAT_VERSION, workbench_version=__version__
    )


def case_from_dataset(dataset: xr.Dataset) -> Case:
    """The case whose rates a result holds: for a run, the best plan."""
    if not isinstance(dataset, xr.Dataset) or "case" not in dataset.attrs:
        raise InputError("expected a result of simulate or optimize, but this holds no case")
    try:
        field = field_from_dataset(dataset)
    except InputError:
        raise
    except (KeyError, ValueError):
        raise InputError("expected a whole result, but this part of one lacks its field") from None
    return Case(field=field, **json.loads(dataset.attrs["case"]))
