"""Arrays with the dimensions, units and long names that a dataset gives them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

# name -> (dimensions, values, units, long name)
Variables = dict[str, tuple[tuple[str, ...], Any, str, str]]


def labelled(variables: Variables) -> dict[str, xr.Variable]:
    """Variables with their `units` and `long_name`."""
    import xarray as xr  # slow to import, and a field alone does without it

    return {
        name: xr.Variable(
            dims, values, {"units": units, "long_name": long_name}, fastpath=_is_one_text(values)
        )
        for name, (dims, values, units, long_name) in variables.items()
    }


def _is_one_text(values: Any) -> bool:
    """xarray would take ten times as long over it, looking for dates."""
    is_one_object = isinstance(values, np.ndarray) and values.dtype == object and not values.ndim
    return is_one_object and isinstance(values.item(), str)


def dataset_of(variables: Variables, coordinates: Variables | None = None) -> xr.Dataset:
    import xarray as xr

    return xr.Dataset(labelled(variables), labelled(coordinates or {}))
