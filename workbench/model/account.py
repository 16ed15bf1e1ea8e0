"""What was read, assumed and left out when a field was loaded."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path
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
    # The absolute path of every file that the field was loaded from. They are never stored.
    files: tuple[Path, ...] = field(default=(), compare=False)

    def variables(self) -> Variables:
        parts = {"read": self.read, "assumed": self.assumed, "left_out": self.left_out}
        text = np.array(json.dumps(parts), dtype=object)
        return {"field_account": ((), text, "1", "what was read, assumed and left out, as JSON")}

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        parts = json.loads(dataset["field_account"].item()) if "field_account" in dataset else {}
        read, assumed, left_out = (tuple(parts.get(k, ())) for k in ("read", "assumed", "left_out"))
        return cls(read, assumed, left_out)
