"""The one step from contents and options to a field."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.io.assembly import choice, quantities
from workbench.io.assembly.options import UNITS, FieldOptions
from workbench.io.assembly.shapes import arrange, own_shape, times
from workbench.io.assembly.sources import Place, Source
from workbench.io.contents import UNNAMED, Contents, Shape
from workbench.io.limits import check_cells
from workbench.io.names import role
from workbench.model.arrays import Bools, Floats
from workbench.model.field import Field
from workbench.model.grid import BoxGrid, Grid
from workbench.model.validation import Range

DEFAULT_CELL_SIZE_M = 25.0
DEFAULT_POROSITY = 0.2
_DIRECTIONS = ("permx_md", "permy_md", "permz_md")


def assemble(main: Source, options: FieldOptions, place: Place, notes: list[str]) -> Field:
    """The field. Whatever the user should know about it is added to `notes`."""
    notes += main.notes()
    field = main.contents.saved_field
    if field is not None and field.realizations and options.model_fields_set - {"layers"}:
        return _assemble_each(field, options, place, notes)
    if field is None or options.model_fields_set - {"layers"}:
        field = _Builder(main, options, place, notes).build()
    return field if options.layers is None else field.select_layers(options.layers)


def _assemble_each(saved: Field, options: FieldOptions, place: Place, notes: list[str]) -> Field:
    """The options apply to each realisation of a saved field too, unless they choose one."""

    def assembled(field: Field) -> Field:
        source = place.open(field, "source", None)
        return assemble(source, options.without("realization"), place, notes)

    if options.realization is not None:
        number = Range(1, len(saved.realizations), whole=True).check(
            "realization", options.realization
        )
        return assembled(saved.realizations[number - 1])
    field = assembled(saved.replace(realizations=()))
    return field.replace(realizations=map(assembled, saved.realizations))


def read_permeability(
    source: Source, active: Bools, options: FieldOptions, notes: list[str]
) -> dict[str, Floats]:
    """In mD, along the directions that the source gives. Each `active` cell must have a value."""
    builder = _Builder(source, options, Place(), notes)
    builder.active = active.copy()
    rock = builder.permeability()
    if (missing := active & ~builder.active).any():
        k, j, i = np.argwhere(missing)[0] + 1
        raise InputError(f"{source.where} has no value in the active cell ({i}, {j}, {k})")
    return rock


class _Builder:
    def __init__(self, main: Source, options: FieldOptions, place: Place, notes: list[str]) -> None:
        self.main, self.options, self.place, self.notes = main, options, place, notes
        known = self._stated_shape(main) or options.shape
        self.rock = main
        if isinstance(options.permeability, float):
            uniform = Contents(
                arrays={UNNAMED: np.array(options.permeability)}, units={UNNAMED: "mD"}
            )
            self.rock = Source(uniform, "permeability")
            if known is None and main.variables():
                known = own_shape(main, main.variables()[0])
        elif options.permeability is not None:
            self.rock = self._open(options.permeability, "permeability", known)
        self.variable = choice.permeability_variable(self.rock, options.variable)
        self.shape = known or self._stated_shape(self.rock) or own_shape(self.rock, self.variable)
        check_cells(self.shape, main.where)
        self._check_same_grid(self.rock)
        self.active = np.ones(self.shape[::-1], bool)

    def build(self) -> Field:
        for source, name in self._with_role("active"):
            self.active &= np.nan_to_num(self._values(source, name)) > 0
        rock: dict[str, Any] = self.permeability()
        rock["porosity"] = self._porosity()
        for key in ("net_to_gross", "multx", "multy", "multz"):
            for source, name in self._with_role(key):
                values = self._values(source, name)
                rock[key] = np.where(np.isnan(values), 1.0, values)
        if self.options.realization not in (None, 1) and not self._is_stack():
            raise InputError(
                f"realization = {self.options.realization}: {self.rock.where} holds only one"
            )
        saved, path = self.main.contents.saved_field, self.main.path
        name = saved.name if saved else path.stem if path else "field"
        grid, edits = self._grid(), self.main.contents.edits or self.rock.contents.edits
        try:
            return Field(grid, active=self.active, name=name, edits=edits, **rock)
        except InputError as error:
            raise InputError(f"{self.main.where}: {error}") from None

    def _is_stack(self) -> bool:
        return self.rock.contents.arrays[self.variable].size > self.active.size

    def _stated_shape(self, source: Source) -> Shape | None:
        contents, given = source.contents, self.options.shape
        shape = contents.grid.shape if contents.grid else contents.shape
        if shape and given and shape != given:
            raise InputError(f"shape = {list(given)}, but {source.where} is {times(shape)}")
        return shape

    def _open(self, value: object, key: str, shape: Shape | None) -> Source:
        source = self.place.open(value, key, shape)
        self.notes += source.notes()
        return source

    def _check_same_grid(self, source: Source) -> None:
        if (shape := source.contents.shape) not in (None, self.shape):
            raise InputError(
                f"{source.where} is {times(shape or ())}, but the grid is {times(self.shape)}"
            )

    def _with_role(self, key: str) -> list[tuple[Source, str]]:
        """The arrays with this role in the main file and then in that of the permeability."""
        sources = [self.main] if self.rock is self.main else [self.main, self.rock]
        found = [(source, source.companion(key, self.variable)) for source in sources]
        return [(source, name) for source, name in found if name and name != self.variable]

    def _values(self, source: Source, name: str) -> Floats:
        arrays = arrange(source, name, self.shape, self.options.realization, self.notes)
        if len(arrays) > 1:
            raise InputError(f"{source.label(name)} has three values a cell, and should have one")
        return quantities.without_placeholders(arrays[0])

    def _switch_off_undefined(self, values: Floats, label: str) -> Floats:
        """The values of the cells that stay active."""
        undefined = np.isnan(values) & self.active
        self.active &= ~undefined
        if not self.active.any():
            raise InputError(f"{label} has no value in any active cell")
        if undefined.any():
            k, j, i = np.argwhere(undefined)[0] + 1
            self.notes.append(
                f"{label} has no value in {undefined.sum():,} of the cells, first in "
                f"({i}, {j}, {k}); they are inactive"
            )
        return values[self.active]

    def permeability(self) -> dict[str, Floats]:
        source, name, options = self.rock, self.variable, self.options
        label = source.label(name)
        arrays = arrange(source, name, self.shape, options.realization, self.notes)
        arrays = [quantities.without_placeholders(values) for values in arrays]
        used = self._switch_off_undefined(arrays[0], label)
        self._question_choice(len(arrays))
        is_open = options.unit is None and source.unit(name) is None
        looks_coded = role(name) == "facies" or (
            not role(name) and quantities.look_like_facies(used)
        )
        if options.facies is not None or (is_open and looks_coded):
            if options.unit not in (None, "mD"):
                raise InputError(f'unit = "{options.unit}" does not apply: facies are given in mD')
            return {
                "permx_md": quantities.from_facies(arrays[0], used, options.facies or {}, label)
            }
        unit = options.unit or ("mD" if source.contents.saved_field else None)
        unit = unit or quantities.choose_unit(used, source.unit(name), label, self.notes)
        rock = {
            key: quantities.to_millidarcies(values, unit, label)
            for key, values in zip(_DIRECTIONS, arrays, strict=False)
        }
        for key in _DIRECTIONS[1:] if role(name) == "permx_md" else ():
            if other := source.companion(key, name):
                own = source.unit(other)
                own = own if options.unit is None and own in UNITS else None
                values = self._values(source, other)
                rock[key] = quantities.to_millidarcies(values, own or unit, source.label(other))
                self._switch_off_undefined(rock[key], source.label(other))
        return rock

    def _question_choice(self, directions: int) -> None:
        source, name = self.rock, self.variable
        label = source.label(name)
        if self.options.variable is None and role(name) in _DIRECTIONS[1:]:
            self.notes.append(f"{label} is the only permeability, so it holds in every direction")
        if name == UNNAMED and re.match(r"(?!.*perm).*(poro|(\b|_)phi(\b|_))", source.where, re.I):
            self.notes.append(
                f"{label} is taken as permeability, though its name suggests porosity; "
                "if so, load the permeability with this file as porosity"
            )
        is_own_shape = self.options.shape is None and source.contents.shape is None
        if is_own_shape and directions == 1 and self.shape[0] == 3 and min(self.shape[1:]) > 10:
            self.notes.append(
                f"{label} is taken as {times(self.shape)} cells; if the 3 are directions, "
                f"give shape = {[*self.shape[1:], 1]}"
            )

    def _porosity(self) -> Floats:
        given = self.options.porosity
        if isinstance(given, float):
            return np.array(given)
        if isinstance(given, str) and (name := self.main.find(given)):
            source = self.main
        elif given is not None:
            source = self._open(given, "porosity", self.shape)
            self._check_same_grid(source)
            name = choice.porosity_variable(source)
        elif found := self._with_role("porosity"):
            source, name = found[-1]
        else:
            self.notes.append(
                f"{self.main.where} has no porosity, so it is {DEFAULT_POROSITY}; "
                "give porosity to change that"
            )
            return np.array(DEFAULT_POROSITY)
        label = source.label(name)
        try:
            values = self._values(source, name)
        except InputError as error:  # the shape is settled by now, so it is not what is missing
            raise InputError(f"porosity: {str(error).partition('; give shape')[0]}") from None
        used = self._switch_off_undefined(values, label)
        return quantities.as_fraction(values, used, source.unit(name), label, self.notes)

    def _grid(self) -> Grid:
        given, where = self.options.cell_size_m, self.main.where
        if grid := self.main.contents.grid or self.rock.contents.grid:
            if given and isinstance(grid, BoxGrid) and self.main.contents.saved_field:
                return replace(grid, cell_size_m=given)
            if given and given != getattr(grid, "cell_size_m", None):
                self.notes.append(f"{where} has its own geometry, so cell_size_m is not used")
            return grid
        spacing = self.main.contents.spacing_m
        dx, dy, dz = given or (size or DEFAULT_CELL_SIZE_M for size in spacing)
        if given is None and not all(spacing):
            lacking = "does not give every cell size" if any(spacing) else "has no geometry"
            self.notes.append(
                f"{where} {lacking}, so cells are {dx:g} x {dy:g} x {dz:g} m; "
                "give cell_size_m to change that"
            )
        return BoxGrid(self.shape, (dx, dy, dz))
