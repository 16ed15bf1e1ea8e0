"""Where values come from: files, or arrays in memory."""

import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import UNNAMED, Contents, Shape
from workbench.io.fields.formats import read_file
from workbench.io.fields.formats.named_arrays import take_labels
from workbench.io.fields.labels.names import role
from workbench.model.field import Field
from workbench.model.validation import show, suggestion

LEFT_OUT = "also holds what is left out"


@dataclass(frozen=True)
class Source:
    contents: Contents
    where: str  # how messages name it
    path: Path | None = None

    def label(self, variable: str) -> str:
        name = " ".join(variable.split())  # a header may have several lines
        return self.where if variable == UNNAMED else f"{name} in {self.where}"

    def notes(self) -> list[str]:
        """The reader's warnings, and one for all that the file holds beyond the field."""
        left_out = "; ".join(self.contents.left_out)
        more = [f"{self.where} {LEFT_OUT}: {left_out}"] if left_out else []
        return [*self.contents.notes, *more]

    def variables(self) -> list[str]:
        """The arrays that could cover a grid, which single numbers beside them cannot."""
        arrays = self.contents.arrays
        return [name for name, values in arrays.items() if values.size > 1] or list(arrays)

    def find(self, variable: str) -> str | None:
        """The variable of this name, in any letter case."""
        names = [variable] if variable in self.contents.arrays else self.contents.arrays
        return next((name for name in names if name.lower() == variable.strip().lower()), None)

    def companion(self, wanted: str, variable: str = "") -> str | None:
        """The array with this role, preferably from the same struct or sheet as `variable`."""
        names = [name for name in self.contents.arrays if role(name) == wanted]
        prefix = variable.rpartition(".")[0]
        return min(names, key=lambda name: name.rpartition(".")[0] != prefix, default=None)

    def no_such_variable(self, variable: str) -> str:
        advice = suggestion(variable, self.variables())
        return f"variable = {show(variable)}: {self.where} has none of this name; {advice}"


@dataclass(frozen=True)
class Place:
    """The folder that relative paths start from, and the one that no path may leave."""

    folder: Path | None = None
    root: Path | None = None
    files: list[Path] = field(default_factory=list, compare=False)  # all that were opened from here

    def locate(self, name: str | os.PathLike[str]) -> Path:
        path = Path(os.path.expanduser(name))  # noqa: PTH111 - Path's own raises on "~name"
        if self.folder is None:
            return path
        portable = self.folder / str(path).replace("\\", "/")  # written on Windows
        return portable if os.path.exists(portable) else self.folder / path  # noqa: PTH110

    def open(self, source: Any, key: str, shape: Shape | None) -> Source:
        if isinstance(source, str | os.PathLike):
            path = self.locate(source)
            contents = read_file(path, shape=shape, root=self.root)
            if contents.format.startswith(("NumPy", "MATLAB", "Octave")):
                take_labels(contents, path.name, shape)
            self.files.extend(file.resolve() for file in (path, *contents.files))
            return Source(contents, path.name, path)
        if isinstance(source, Source):  # read already, as the grid of a whole deck is
            opened = [*filter(None, [source.path]), *source.contents.files]
            self.files.extend(file.resolve() for file in opened)
            return source
        if isinstance(source, Field):
            self.files.extend(source.account.files)
            return Source(Contents.of(source), source.name)
        where = "the array" if key == "source" else f"the {key} array"
        xarray = sys.modules.get("xarray")  # not imported, so this is none of its objects
        if xarray is not None and isinstance(source, xarray.Dataset | xarray.DataArray):
            from workbench.io.fields.formats.labelled import from_xarray

            return Source(from_xarray(source, where), where)
        pandas = sys.modules.get("pandas")
        if pandas and isinstance(source, pandas.DataFrame | pandas.Series) and source.size:
            from workbench.io.fields.formats.frames import from_frame

            return Source(from_frame(source, where, shape), where)
        unit = getattr(source, "units", None) or getattr(source, "unit", None)  # pint, astropy
        try:
            given = np.ma.asarray(getattr(source, "magnitude", source))
            is_numeric = given.dtype.kind in "biufO" and given.ndim and given.size
            values = np.ma.filled(given.astype(float), np.nan) if is_numeric else None
        except (TypeError, ValueError):
            values = None
        if values is None:
            raise InputError(
                f"{key} = {show(source)}: must be a file, or an array of numbers with equal rows"
            )
        units = {UNNAMED: str(unit)} if unit and str(unit) != "dimensionless" else {}
        contents = Contents(arrays={UNNAMED: np.asarray(values)}, units=units)
        take_labels(contents, where, shape)
        return Source(contents, where)
