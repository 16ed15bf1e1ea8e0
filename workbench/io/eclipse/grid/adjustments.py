"""Edits of PORV, TRANX, TRANY and TRANZ, which act on values that are computed later."""

import numpy as np

from workbench.io.contents import Shape
from workbench.io.eclipse.grid.cell_arrays import Where
from workbench.model.arrays import Floats
from workbench.model.grid.edits import Adjustment

_DEFAULTS = Adjustment()._asdict()


class Adjustments:
    """The operations on each such array so far, composed into one `Adjustment`."""

    def __init__(self) -> None:
        self._parts: dict[str, dict[str, Floats]] = {}  # only those that have been changed

    def get(self, name: str) -> Adjustment:
        return Adjustment(**self._parts.get(name, {}))

    def __contains__(self, name: str) -> bool:
        return name in self._parts

    def arrays(self) -> dict[str, Floats]:
        """All parts, under the names that they have in `GridEdits`."""
        return {
            f"{name.lower()}_{part}": values
            for name, parts in self._parts.items()
            for part, values in parts.items()
        }

    def append(
        self, name: str, shape: Shape, where: Where, operation: str, value: Floats | float
    ) -> None:
        """Follow the earlier operations with EQUALS, MULTIPLY, ADD, MINVALUE or MAXVALUE."""
        parts = self._parts.setdefault(name, {})
        needed = {
            "EQUALS": ("scale", "offset"),
            "MULTIPLY": ("scale",),
            "ADD": ("offset",),
            "MINVALUE": ("lowest",),
            "MAXVALUE": ("highest",),
        }
        for part in needed[operation]:
            if part not in parts:
                parts[part] = np.full(shape[::-1], _DEFAULTS[part])
        for part, values in parts.items():
            old, is_limit = values[where], part in ("lowest", "highest")
            if operation == "EQUALS":
                values[where] = {"scale": 0, "offset": value}.get(part, _DEFAULTS[part])
            elif operation == "MULTIPLY":
                values[where] = np.where(np.isinf(old), old, old * value)
            elif operation == "ADD" and part != "scale":
                values[where] = old + value
            elif is_limit:
                values[where] = (np.maximum if operation == "MINVALUE" else np.minimum)(old, value)

    def prepend_multiplier(self, name: str, multiplier: Floats) -> None:
        """Put a multiplication by an array [k, j, i] before all other operations."""
        parts = self._parts.setdefault(name, {})
        parts["scale"] = parts.get("scale", 1.0) * multiplier
