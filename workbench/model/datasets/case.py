"""A case as an xarray dataset, and back."""

import base64
import datetime
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.datasets.format_1 import stored_case
from workbench.model.datasets.metadata import metadata, metadata_variables
from workbench.model.datasets.selection import case_values_in, one_result
from workbench.model.datasets.stored_field import field_in, stored_field
from workbench.model.economics import Economics
from workbench.model.field import Field
from workbench.model.fluid import Fluid
from workbench.model.validation import Validated
from workbench.model.variables import Variables, labelled
from workbench.model.well import Well
from workbench.version import __version__

FORMAT_VERSION = 2
# These are written whatever their values. Every other key is written only if it is not the default.
_ALWAYS: dict[type, set[str]] = {
    Case: {"name", "years", "gravity", "face_mobility", "min_spacing_m", "fluid", "economics"},
    Well: {"movable", "radius_m"},
    Fluid: {
        *(f"{phase}_{key}" for phase in ("water", "oil") for key in ("viscosity_cp", "exponent")),
        *(f"{phase}_{key}" for phase in ("water", "oil") for key in ("endpoint", "density_kg_m3")),
        *("connate_water", "residual_oil"),
    },
    Economics: {
        *("oil_price_usd_bbl", "water_disposal_usd_bbl", "water_injection_usd_bbl"),
        *("discount_rate", "well_cost_usd"),
    },
}


def case_values(case: Case) -> dict[str, Any]:
    """All of a case but its field, under the keys of a case file."""
    values: dict[str, Any] = _plain(case)
    return values


def case_to_json(case: Case) -> str:
    return json.dumps(case_values(case))


def wells_to_json(case: Case) -> str:
    return json.dumps(_plain(case.wells))


def given_wells_in(run: xr.Dataset) -> tuple[Well, ...]:
    """The wells as a run was given them. A simulation, or a run of format 1, has none."""
    return tuple(Well(**values) for values in json.loads(metadata(run, "given_wells", "[]")))


def _plain(value: Any) -> Any:
    if isinstance(value, Validated):
        known, always = type(value).model_fields, _ALWAYS.get(type(value), set())
        return {
            key: _plain(each)
            for key, each in value
            if not isinstance(each, Field | bytes | None)
            and (key in always or each != known[key].default)
        }
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.isoformat() if isinstance(value, datetime.date) else value


def case_to_dataset(
    case: Case,
    variables: Variables | None = None,
    coordinates: Variables | None = None,
    **about: str,
) -> xr.Dataset:
    """The case, with any variables of its result and any items of metadata `about` that.

    It is built in one step, because each `assign` takes as long as building the whole.
    """
    field = stored_field(case.field)
    own = {"case": case_to_json(case), "workbench_version": __version__}
    dataset = xr.Dataset(
        {
            **field.data_vars.variables,
            **labelled(metadata_variables(own)),
            **deck_archives([case], ()),
            **labelled((variables or {}) | metadata_variables(about)),
        },
        xr.Coordinates({**field.coords.variables, **labelled(coordinates or {})}),
        field.attrs | {"format_version": FORMAT_VERSION} | own | about,
    )
    return with_field_files(dataset, [case])


def deck_archives(cases: Sequence[Case], dims: tuple[str, ...]) -> dict[str, Any]:
    """The variable that holds the text of each case's deck; nothing if no case has one."""
    texts = [base64.b64encode(case.deck.archive if case.deck else b"").decode() for case in cases]
    values = np.array(texts if dims else texts[0], dtype=object)
    long_name = "the files of the case's deck, as a zip file in base64"
    return labelled({"deck_archive": (dims, values, "1", long_name)}) if any(texts) else {}


def with_field_files(dataset: xr.Dataset, cases: Iterable[Case]) -> xr.Dataset:
    """Note which files the fields came from, so that no save replaces them. It is not stored."""
    dataset.encoding["field_files"] = [file for case in cases for file in case.field.account.files]
    return dataset


def field_files_of(source: Case | xr.Dataset) -> list[Path]:
    """The files that the field of a case or of a result was read from, as far as they are known."""
    if isinstance(source, Case):
        return list(source.field.account.files)
    return list(source.encoding.get("field_files", ()))


def case_from_dataset(dataset: xr.Dataset) -> Case:
    """The case whose rates a result holds: for a run, the best plan."""
    result = one_result(dataset)
    case = stored_case(case_values_in(result), field_in(result))
    if case.deck is not None and (text := metadata(result, "deck_archive")):
        case = case.model_copy(update={"deck": case.deck.replace(archive=base64.b64decode(text))})
    if {"well_i", "well_j"} <= set(result) and result.sizes.get("well") == len(case.wells):
        columns = np.column_stack((result["well_i"], result["well_j"]))
        if not np.array_equal(columns, case.columns):  # as after a maximum over several plans
            raise InputError("expected one result, but this one's wells are not those of its case")
    return case
