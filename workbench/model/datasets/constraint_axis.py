"""The `constraint` coordinate of a run.

Every run has it, even one without limits or of format 1, because by default `xarray.concat` refuses
datasets of which only some have a coordinate.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from workbench.model.variables import labelled


def with_constraint_axis(run: xr.Dataset, names: Sequence[str] = ()) -> xr.Dataset:
    """The run with these names of constraints, unless it has the coordinate already."""
    if "constraint" in run.coords:
        return run
    axis = (("constraint",), np.array(names, dtype=object), "1", "name of the constraint")
    return run.assign_coords(labelled({"constraint": axis}))
