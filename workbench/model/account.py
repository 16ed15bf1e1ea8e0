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
    """What loading a field read, assumed and left out, as lines of text. Print it to see them.

    The lines describe the field as it was loaded, and have no effect on any number.
    """

    read: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    # The absolute path of every file that the field was loaded from. They are never stored.
    files: tuple[Path, ...] = field(default=(), compare=False)

    def __str__(self) -> str:
        parts = self.parts().items()
        return "\n".join("\n  ".join([f"{heading}:", *lines]) for heading, lines in parts)

    def parts(self) -> dict[str, tuple[str, ...]]:
        """The lines under the headings Read, Assumed and Left out, where there are any."""
        parts = {"Read": self.read, "Assumed": self.assumed, "Left out": self.left_out}
        return {heading: lines for heading, lines in parts.items() if lines}

    def variables(self) -> Variables:
        parts = {"read": self.read, "assumed": self.assumed, "left_out": self.left_out}
        text = np.array(json.dumps(parts), dtype=object)
        return {"field_account": ((), text, "1", "what was read, assumed and left out, as JSON")}

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        return cls.from_json(dataset["field_account"].item() if "field_account" in dataset else "")

    @classmethod
    def from_json(cls, text: object) -> Self:
        """The account as a dataset stores it; an empty one for the padding of a concatenation."""
        parts = json.loads(text) if isinstance(text, str) and text else {}
        read, assumed, left_out = (tuple(parts.get(k, ())) for k in ("read", "assumed", "left_out"))
        return cls(read, assumed, left_out)
