"""What every reader returns: a file's own arrays, before any choice is made among them."""

from dataclasses import dataclass, field

from workbench.model.arrays import Floats
from workbench.model.field import Field
from workbench.model.grid import Grid

Shape = tuple[int, int, int]  # ni, nj, nk

# The name of a file's only array, where the file gives it none.
UNNAMED = "values"


@dataclass
class Contents:
    """Arrays go by the file's own names, such as PERMX, PORO or ACTNUM, with NaN where undefined.

    Each is flat with i fastest, or indexed [j, i] or [k, j, i].
    """

    grid: Grid | None = None
    shape: Shape | None = None
    arrays: dict[str, Floats] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # warnings for the user, one line each
    format: str = ""  # as `workbench inspect` names it
    # The unit that the file or its format states for an array, such as {"PERMX": "mD"}.
    units: dict[str, str] = field(default_factory=dict)
    # dx, dy and dz, where coordinates give some of them but no whole grid.
    spacing_m: tuple[float | None, float | None, float | None] = (None, None, None)
    saved_field: Field | None = None  # a field that this package wrote, which needs no assembly
