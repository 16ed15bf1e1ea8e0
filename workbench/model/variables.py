"""Arrays with the dimensions, units and long names that a dataset gives them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

# name -> (dimensions, values, units, long name)
Variables = dict[str, tuple[tuple[str, ...], Any, str, str]]


def labelled(variables: Variables) -> dict[str, xr.Variable]:
    """Variables with their `units` and `long_name`."""
    import xarray as xr  # slow to import, and a field alone does without it

    return {
        name: xr.Variable(dims, values, {"units": units, "long_name": long_name})
        for name, (dims, values, units, long_name) in variables.items()
    }


def dataset_of(variables: Variables, coordinates: Variables | None = None) -> xr.Dataset:
    import xarray as xr

    return xr.Dataset(labelled(variables), labelled(coordinates or {}))
