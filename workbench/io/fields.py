"""Loads a field from whatever the user has."""

from pathlib import Path
from typing import Any

import numpy as np

from workbench.io.text import read_text
from workbench.model.field import Field
from workbench.model.grid import BoxGrid
from workbench.resources import DATA


def builtin_fields() -> dict[str, str]:
    """The name of each built-in field, with a line about it."""
    return {"patchy": "50x60 log-normal patches, the field of problems 1A to 1D"}


def load_field(source: Any, *, cell_size_m: Any = (25, 25, 25), porosity: Any = 0.2) -> Field:
    """A field from a CSV matrix or a built-in name."""
    if isinstance(source, Field):
        return source
    path = DATA / "patchy.csv" if source == "patchy" else Path(source)
    values = np.loadtxt(read_text(path).splitlines(), delimiter=",", ndmin=2)
    grid = BoxGrid((values.shape[1], values.shape[0], 1), cell_size_m)
    return Field(grid, values, porosity, name=path.stem)
