"""Describes a file: what it holds, what is assumed about it, and what it leaves open."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from workbench.errors import InputError, MissingInfoError
from workbench.io.contents import Shape
from workbench.io.fields.assembly.accounting import completed
from workbench.io.fields.assembly.builder import assemble
from workbench.io.fields.assembly.options import parse_options
from workbench.io.fields.assembly.shapes import times
from workbench.io.fields.assembly.sources import Place
from workbench.io.fields.loading import open_source
from workbench.model.arrays import Floats
from workbench.model.field import Field
from workbench.model.grid.box import BoxGrid


class Summary(NamedTuple):
    """One variable over all its stored values, inactive cells included, in the file's own unit."""

    name: str
    shape: tuple[int, ...]  # i first; one number for a flat list
    undefined: int
    minimum: float
    maximum: float
    mean: float


@dataclass(frozen=True)
class Inspection:
    """Either `field` is what `load_field` gives, or `problem` is what it raises."""

    name: str
    format: str
    shape: Shape | None
    variables: tuple[Summary, ...]
    warnings: tuple[str, ...]
    field: Field | None
    problem: InputError | None

    @property
    def missing(self) -> MissingInfoError | None:
        """The problem, if an option would settle it."""
        return self.problem if isinstance(self.problem, MissingInfoError) else None

    def text(self, more: Sequence[str] = ()) -> str:
        """`more` are lines that follow the facts about the field."""
        facts = {"Source": self.name, "Format": self.format}
        facts["Shape"] = times(self.shape) if self.shape else "not known"
        if self.field is not None:
            facts |= _field_facts(self.field)
        if self.missing is not None:
            facts["Missing"] = self.missing.option
            facts["Candidates"] = _candidates(self.missing)
        lines = [f"{label + ':':<14}{fact}" for label, fact in facts.items()]
        lines += more
        if self.variables:
            lines += ["", *_table(self.variables)]
        if self.field is not None:
            for heading, part in self.field.account.parts().items():
                marked = (f"  {'Warning: ' * (line in self.warnings)}{line}" for line in part)
                lines += ["", f"{heading}:", *marked]
        elif self.warnings:
            lines += ["", *(f"Warning: {warning}" for warning in self.warnings)]
        # Names come from the file, and must not drive the terminal.
        return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)


def inspect_file(source: Any, *, root: Path | None = None, **options: Any) -> Inspection:
    """Describe what `load_field(source, **options)` would read. An unreadable file raises."""
    checked, place = parse_options(options), Place(root=root)
    opened = open_source(source, checked, place)
    contents = opened.contents
    notes: list[str] = []
    field, problem = None, None
    try:
        field = completed(assemble(opened, checked, place, notes), notes, place)
    except InputError as error:
        problem = error
    shape = field.shape if field else contents.shape or checked.shape
    variables = tuple(_summarise(*item) for item in contents.arrays.items())
    warnings = tuple(dict.fromkeys(notes))
    format_name = contents.format or ("field" if contents.saved_field else "array")
    return Inspection(opened.where, format_name, shape, variables, warnings, field, problem)


def _summarise(name: str, values: Floats) -> Summary:
    defined = values[np.isfinite(values)].astype(float)
    low, high, mean = (
        (defined.min(), defined.max(), defined.mean()) if defined.size else [np.nan] * 3
    )
    undefined = values.size - defined.size
    return Summary(name, values.shape[::-1], undefined, float(low), float(high), float(mean))


def _field_facts(field: Field) -> dict[str, str]:
    cells = "corner-point"
    if isinstance(field.grid, BoxGrid):
        cells = " x ".join(f"{size:g}" for size in field.grid.cell_size_m) + " m"
    permeability, porosity = field.permx_md[field.active], field.porosity[field.active]
    count = len(field.realizations)
    return ({"Realisations": str(count)} if count else {}) | {
        "Cells": f"{cells}; {field.active.sum():,} of {field.active.size:,} active",
        "Permeability": f"{permeability.min():g} to {permeability.max():g} mD along i",
        "Porosity": f"{porosity.min():g} to {porosity.max():g}",
        "Pore volume": f"{field.pore_volume_m3.sum():.6g} m3",
    }


def _candidates(missing: MissingInfoError) -> str:
    shown = [times(c) if isinstance(c, tuple) else str(c) for c in missing.candidates]
    return ", ".join(shown if len(shown) <= 14 else [*shown[:12], "...", shown[-1]]) or "none"


def _table(variables: tuple[Summary, ...]) -> list[str]:
    rows = [["Variable", "Stored", "Undefined", "Min", "Max", "Mean"]]
    for name, shape, undefined, *statistics in variables:
        rows.append([name, times(shape) or "1", str(undefined), *(f"{s:.6g}" for s in statistics)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
