"""What every reader returns: a file's own arrays, before any choice is made among them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from workbench.model.arrays import Floats
from workbench.model.field import ROCK_PROPERTIES, Field
from workbench.model.grid.box import Grid
from workbench.model.grid.edits import GridEdits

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
    # What the file holds beyond the field, such as "12 wells (WELSPECS, line 40)"; one line each.
    left_out: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  # others that were opened, such as includes
    edits: GridEdits | None = None
    edits_read: list[str] = field(default_factory=list)  # for the account, if all are applied
    format: str = ""  # as `workbench inspect` names it
    read: list[str] = field(default_factory=list)  # sentences for the account, with no warning
    # The unit that the file or its format states for an array, as spelled: {"PERMX": "mD"}.
    units: dict[str, str] = field(default_factory=dict)
    # Titles, footers and other texts about an array, which may state its unit.
    captions: dict[str, list[str]] = field(default_factory=dict)
    # The arrays whose direction of j is known, and whether their rows were reversed for it.
    oriented: dict[str, bool] = field(default_factory=dict)
    # dx, dy and dz, where coordinates give some of them but no whole grid.
    spacing_m: tuple[float | None, float | None, float | None] = (None, None, None)
    size_origin: list[str] = field(default_factory=list)  # such as "converted from ft"
    size_doubt: str = ""  # why the cell size that a file states cannot be used
    shape_doubt: str = ""  # why a file that should show its shape does not
    may_be_wrapped: bool = False  # its rows may be only the lines of one long list
    saved_field: Field | None = None  # a field that this package wrote, which needs no assembly

    def orient(self, *names: str, is_reversed: bool = False) -> None:
        """Record that coordinates, labels or the format fix the direction of j in these arrays."""
        self.oriented |= dict.fromkeys(names, is_reversed)

    @classmethod
    def of(cls, saved: Field) -> Self:
        """A whole field as contents, so that options apply to it as they do to a file."""
        arrays = {key: getattr(saved, key) for key in (*ROCK_PROPERTIES, "active")}
        return cls(saved.grid, saved.shape, arrays, edits=saved.edits, saved_field=saved)
