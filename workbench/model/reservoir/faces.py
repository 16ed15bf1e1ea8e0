"""One side of a box of cells, as faults and aquifers name it."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from workbench.errors import InputError
from workbench.model.arrays import Bools
from workbench.model.validation import Range, Validated, is_sequence, show

_INDEX = Range(1, 1e6, whole=True)


def _parse_span(value: Any) -> tuple[int, int]:
    ends = list(value) if is_sequence(value) else []
    if len(ends) != 2 or any(end not in _INDEX for end in ends) or ends[0] > ends[1]:
        raise ValueError("must be [first, last], two whole numbers from 1")
    return int(ends[0]), int(ends[1])


Span = Annotated[tuple[int, int], BeforeValidator(_parse_span)]


class Faces(Validated):
    """The faces on one side of the cells in a box. An index that is left out spans the grid."""

    side: Literal["i-", "i+", "j-", "j+", "k-", "k+"]
    i: Span | None = None
    j: Span | None = None
    k: Span | None = None

    @property
    def axis(self) -> int:
        return "ijk".index(self.side[0])

    @property
    def step(self) -> int:
        """From a cell to its neighbour across the face, along the axis."""
        return 1 if self.side[1] == "+" else -1

    def cells(self, shape: tuple[int, int, int]) -> Bools:
        """Which cells [k, j, i] of a grid of (ni, nj, nk) are in the box."""
        box = []
        for name, size in zip("ijk", shape, strict=True):
            first, last = getattr(self, name) or (1, size)
            if last > size:
                raise InputError(f"{name} = {show((first, last))}: must be from 1 to {size}")
            box.append(slice(first - 1, last))
        inside = np.zeros(shape[::-1], dtype=bool)
        inside[tuple(box[::-1])] = True
        return inside
