"""What was read, assumed and left out when a field was loaded."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from workbench.model.variables import Variables

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Account:
    """Lines of text for the user. They have no effect on any number."""

    read: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()

    def variables(self) -> Variables:
        text = np.array(json.dumps(asdict(self)), dtype=object)
        return {"field_account": ((), text, "1", "what was read, assumed and left out, as JSON")}

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        parts = json.loads(dataset["field_account"].item()) if "field_account" in dataset else {}
        return cls(**{key: tuple(lines) for key, lines in parts.items()})
