"""The one step from contents and options to a field."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.errors import InputError, MissingInfoError
from workbench.io.contents import UNNAMED, Contents, Shape
from workbench.io.fields.assembly import choice, quantities
from workbench.io.fields.assembly.accounting import also_read, listed, span
from workbench.io.fields.assembly.edits import joined_edits
from workbench.io.fields.assembly.options import FieldOptions
from workbench.io.fields.assembly.shapes import arrange, offer_others_if_misfit, own_shape, times
from workbench.io.fields.assembly.sources import Place, Source
from workbench.io.fields.assembly.stated_units import (
    is_same_size,
    stated_fraction_unit,
    stated_permeability_unit,
    unknown_unit_line,
)
from workbench.io.fields.labels import captions
from workbench.io.fields.labels.names import role, unit_in_name
from workbench.io.fields.labels.units import PermeabilityUnit, fraction_in, permeability_unit
from workbench.io.limits import check_cells
from workbench.model.account import Account
from workbench.model.arrays import Bools, Floats
from workbench.model.field import Field
from workbench.model.grid.box import BoxGrid, Grid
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
    return keep_layers(field, options)


def keep_layers(field: Field, options: FieldOptions) -> Field:
    if options.layers is None:
        return field
    cut = field.select_layers(options.layers)
    first, last = map(int, options.layers)
    return also_read(cut, f"Layers {first} to {last} of the {field.shape[2]} are kept")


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
    notes += builder.unknown_units
    if (missing := active & ~builder.active).any():
        k, j, i = np.argwhere(missing)[0] + 1
        raise InputError(f"{source.where} has no value in the active cell ({i}, {j}, {k})")
    return rock


class _Builder:
    def __init__(self, main: Source, options: FieldOptions, place: Place, notes: list[str]) -> None:
        self.main, self.options, self.place, self.notes = main, options, place, notes
        # The lines of the account that come with no warning.
        self.read: list[str] = []
        self.assumed: list[str] = []
        self.unknown_units: list[str] = []
        self.sources, self.used = [main], set[tuple[str, str]]()
        self.unoriented: list[str] = []  # the labels of arrays whose direction of j is not known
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
        known = known or self._stated_shape(self.rock)
        self.shape = known or own_shape(
            self.rock, self.variable, self._companions(), options.realization
        )
        if options.shape and not self._is_shape_stated():
            offer_others_if_misfit(
                self.rock, self.variable, self._companions(), self.shape, options.realization
            )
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
                rock[key] = np.where(np.isnan(values), 1.0, self._ratio(source, name, values))
        if self.options.realization not in (None, 1) and not self._is_stack():
            raise InputError(
                f"realization = {self.options.realization}: {self.rock.where} holds only one"
            )
        saved, path = self.main.contents.saved_field, self.main.path
        name = saved.name if saved else path.stem if path else "field"
        grid, geometry = self._grid(), self.main if self.main.contents.grid else self.rock
        edits = joined_edits(self.sources, geometry, self.read, self.notes)
        self._explain_direction()
        try:
            field = Field(grid, active=self.active, name=name, edits=edits, **rock)
        except InputError as error:
            raise InputError(f"{self.main.where}: {error}") from None
        return field.replace(account=self._account(field))

    def _account(self, field: Field) -> Account:
        """All but the warnings, which are added once every source has been read."""
        if saved := self.main.contents.saved_field:
            own = saved.account
            given = sorted(self.options.model_fields_set - {"layers"})
            assumed = [line for line in own.assumed if not any(f"give {k}" in line for k in given)]
            changed = [f"Changed since by the options {', '.join(given)}"] * bool(own.read)
            return replace(own, read=(*own.read, *changed), assumed=tuple(assumed))
        kind = f" ({self.main.contents.format})" if self.main.contents.format else ""
        size = " x ".join(map(str, self.shape))
        active = "all" if field.active.all() else f"{field.active.sum():,}"
        where = self.main.where if self.main.path else self.main.where.capitalize()
        read = [f"{where}{kind}: {size} cells, {active} active", *self.read]
        left_out = []
        for source in self.sources:
            read += source.contents.read
            read += source.contents.edits_read if source is self.main else []
            left_out += source.contents.left_out
            unused = [name for name in source.variables() if (source.where, name) not in self.used]
            if unused := [name for name in unused if name != UNNAMED]:
                left_out.append(f"Other values in {source.where}: {listed(unused)}")
        return Account(tuple(read), tuple(self.assumed), tuple(left_out))

    def _companions(self) -> list[tuple[str, Floats]]:
        """The arrays that must fit the shape, besides the permeability."""
        given = self.options.porosity
        keys = ("active", "net_to_gross", *(["porosity"] if given is None else []))
        found = [each for key in keys for each in self._with_role(key)]
        if isinstance(given, str) and (name := self.main.find(given)):
            found.append((self.main, name))
        return [(source.label(name), source.contents.arrays[name]) for source, name in found]

    def _explain_direction(self) -> None:
        flips = self.options.flip_rows
        north_up = [
            source.label(name)
            for source in self.sources
            for name, is_reversed in source.contents.oriented.items()
            if is_reversed and (source.where, name) in self.used
        ]
        if north_up:
            self.read.append("Its labels put the first row at the top of the map (highest j)")
        if flips and not self.unoriented:
            self.notes.append(f"{self.main.where} has its own direction, so it is not flipped")
        elif flips:
            self.read.append("Rows are flipped as asked: the first is at the top of the map")
        elif north_up and self.unoriented:
            self.notes.append(
                f"{self.unoriented[0]} has no labels, so its first row is at the bottom of the "
                f"map, unlike that of {north_up[0]}; give flip_rows to put it at the top"
            )
        elif self.unoriented and self.shape[1] > 1:
            row = "Row j = 1" if self.rock.contents.shape else "The first row (j = 1)"
            self.assumed.append(
                f"{row} is at the bottom of the map; give flip_rows if it is the top"
            )

    def _ratio(self, source: Source, name: str, values: Floats) -> Floats:
        """A net-to-gross ratio or a multiplier, which only its own name can state as percent."""
        unit = source.contents.units.get(name) or unit_in_name(name)
        size = (fraction_in(unit) if unit else None) or 1.0
        self.read.append(f"{name} is applied{f', converted from {unit}' * (size != 1)}")
        return values * size if (values > 1).any() else values

    def _arrange(self, source: Source, name: str) -> list[Floats]:
        is_settled = source is not self.rock or name != self.variable or self._is_shape_stated()
        arrays = arrange(
            source, name, self.shape, self.options.realization, self.notes, is_settled=is_settled
        )
        self.used.add((source.where, name))
        contents = source.contents
        is_oriented = name in contents.oriented or contents.saved_field or contents.grid
        if not is_oriented and contents.arrays[name].size > 1:
            self.unoriented.append(source.label(name))
            arrays = [values[:, ::-1] if self.options.flip_rows else values for values in arrays]
        return [quantities.without_placeholders(values) for values in arrays]

    def _is_shape_stated(self) -> bool:
        return any(source.contents.shape or source.contents.grid for source in self.sources)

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
        self.sources.append(source)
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
        arrays = self._arrange(source, name)
        if len(arrays) > 1:
            raise InputError(f"{source.label(name)} has three values a cell, and should have one")
        return arrays[0]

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
        arrays = self._arrange(source, name)
        used = self._switch_off_undefined(arrays[0], label)
        self._question_choice(len(arrays))
        stated = None if options.facies else self._stated_unit(name)
        is_open = options.unit is None and stated is None
        looks_coded = role(name) == "facies" or (
            not role(name) and quantities.look_like_facies(used)
        )
        if options.facies is not None or (is_open and looks_coded):
            if options.unit not in (None, "mD"):
                raise InputError(f'unit = "{options.unit}" does not apply: facies are given in mD')
            values = quantities.from_facies(arrays[0], used, options.facies or {}, label)
            self.read.append(f"Permeability{self._origin(source, name)}: as given for each facies")
            return {"permx_md": values}
        unit = options.unit or ("mD" if source.contents.saved_field else None)
        unit = unit or quantities.choose_unit(used, stated, label, self.notes)
        rock = {
            key: quantities.to_millidarcies(values, unit, label)
            for key, values in zip(_DIRECTIONS, arrays, strict=False)
        }
        names = [name]
        for key in _DIRECTIONS[1:] if role(name) == "permx_md" else ():
            if other := source.companion(key, name):
                names.append(other)
                values, label = self._values(source, other), source.label(other)
                used, own = self._switch_off_undefined(values, label), self._stated_unit(other)
                is_own = own is not None and options.unit is None
                own_unit = quantities.choose_unit(used, own, label, []) if is_own else unit
                rock[key] = quantities.to_millidarcies(values, own_unit, label)
        if options.unit is None and not source.contents.saved_field:
            unstated = [n for n in names if not ((own := self._stated_unit(n)) and own.symbol)]
            lines = (unknown_unit_line(source, each) for each in unstated if unit.endswith("mD"))
            self.unknown_units = [line for line in lines if line]
        self._explain_permeability(rock, names, unit, is_open=is_open)
        return rock

    def _stated_unit(self, name: str) -> PermeabilityUnit | None:
        """The `unit` option settles any doubt, and overrules the source with a warning."""
        if self.options.unit is None:
            return stated_permeability_unit(self.rock, name)
        with suppress(MissingInfoError):
            stated, given = (
                stated_permeability_unit(self.rock, name),
                permeability_unit(self.options.unit),
            )
            if stated and stated.symbol and given and not is_same_size(stated, given):
                self.notes.append(
                    f"{self.rock.label(name)} is said to be in {stated}, "
                    f'but unit = "{given}" is used'
                )
        return None

    def _explain_permeability(
        self, rock: dict[str, Floats], names: list[str], unit: str, *, is_open: bool
    ) -> None:
        origin = self._origin(self.rock, ", ".join(names))
        origin = ", as given" if isinstance(self.options.permeability, float) else origin
        converted = f", converted from {unit}" * (unit != "mD")
        converted += " for water at 20 C" * ("/" in unit)
        values = span(rock["permx_md"][self.active])
        self.read.append(f"Permeability{origin}: {values} mD{converted}")
        self.assumed += self.unknown_units
        if is_open and not any("is taken as mD" in line for line in self.notes + self.assumed):
            self.assumed.append("No unit is stated, so permeability is in mD")
        if "permz_md" not in rock and self.shape[2] > 1:
            self.assumed.append("Vertical permeability equals that along i")

    def _origin(self, source: Source, name: str) -> str:
        """Such as " from PORO", or nothing for the main source's only array."""
        text = source.label(name) if source is not self.main else name * (name != UNNAMED)
        return f" from {text}" if text.lower() not in ("", "permeability", "porosity") else ""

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
        titles = " ".join(source.contents.captions.get(name, [])[:10]).lower()
        if (
            name == UNNAMED
            and "porosity" in titles
            and not re.search(r"perm|\bk\b|md|darc|porosity\W+\d", titles)
        ):
            self.notes.append(f"{label} is taken as permeability, though its title says porosity")
        is_own_shape = self.options.shape is None and source.contents.shape is None
        if is_own_shape and directions == 1 and self.shape[0] == 3 and min(self.shape[1:]) > 10:
            self.notes.append(
                f"{label} is taken as {times(self.shape)} cells; if the 3 are directions, "
                f"give shape = {[*self.shape[1:], 1]}"
            )

    def _porosity(self) -> Floats:
        given = self.options.porosity
        if isinstance(given, float):
            self.read.append(f"Porosity, as given: {given:g}")
            return np.array(given)
        if isinstance(given, str) and (name := self.main.find(given)):
            source = self.main
        elif given is not None:
            source = self._open(given, "porosity", self.shape)
            self._check_same_grid(source)
            name = choice.porosity_variable(source)
        elif found := self._with_role("porosity"):
            source, name = found[-1]
        elif stated := captions.porosity(self.rock.contents.captions.get(self.variable, [])):
            self.read.append(f"Porosity from the file's text: {stated:g}")
            return np.array(stated)
        else:
            self.notes.append(
                f"{self.main.where} has no porosity, so it is {DEFAULT_POROSITY}; "
                "give porosity to change that"
            )
            return np.array(DEFAULT_POROSITY)
        label = source.label(name)
        try:
            values = self._values(source, name)
        except InputError as error:
            raise InputError(f"porosity: {error}") from None
        used = self._switch_off_undefined(values, label)
        unit = stated_fraction_unit(source, name)
        fractions = quantities.as_fraction(values, used, unit, label, self.notes)
        shown = fractions[self.active]
        converted = f", converted from {unit}" if unit and (shown != used).any() else ""
        self.read.append(f"Porosity{self._origin(source, name)}: {span(shown)}{converted}")
        return fractions

    def _grid(self) -> Grid:
        given, where = self.options.cell_size_m, self.main.where
        if grid := self.main.contents.grid or self.rock.contents.grid:
            if given and isinstance(grid, BoxGrid) and self.main.contents.saved_field:
                return replace(grid, cell_size_m=given)
            if given and given != getattr(grid, "cell_size_m", None):
                self.notes.append(f"{where} has its own geometry, so cell_size_m is not used")
            self.read.append(f"Geometry from the file: {_cells(grid)}")
            return grid
        sized = (
            s.contents for s in self.sources if any(s.contents.spacing_m) or s.contents.size_doubt
        )
        contents = next(sized, self.main.contents)
        spacing = contents.spacing_m
        if given is None and contents.size_doubt:
            raise MissingInfoError(
                f"{contents.size_doubt}; give cell_size_m = [dx, dy, dz]", "cell_size_m"
            )
        dx, dy, dz = given or (size or DEFAULT_CELL_SIZE_M for size in spacing)
        grid = BoxGrid(self.shape, (dx, dy, dz))
        own = ", ".join(
            f"d{a} = {size:g} m" for a, size in zip("xyz", spacing, strict=True) if size
        )
        if given:
            differs = any(a and not np.isclose(a, b) for a, b in zip(spacing, given, strict=True))
            self.read.append(f"As given: {_cells(grid)}{f', though the file has {own}' * differs}")
        elif own:
            origins = set(contents.size_origin)
            converted = "".join(f", {text}" for text in sorted(origins - {"taken as metres"}))
            self.read.append(f"Cell size from the file: {own}{converted}")
            if "taken as metres" in origins:
                self.assumed.append("No unit is stated, so lengths are in metres")
        if given is None and not all(spacing):
            lacking = "does not give every cell size" if any(spacing) else "has no geometry"
            lacking = "gives no thickness" if all(spacing[:2]) else lacking
            self.notes.append(
                f"{where} {lacking}, so cells are {dx:g} x {dy:g} x {dz:g} m; "
                "give cell_size_m to change that"
            )
        return grid


def _cells(grid: Grid) -> str:
    if isinstance(grid, BoxGrid):
        return f"cells of {' x '.join(f'{size:g}' for size in grid.cell_size_m)} m"
    return "corner-point cells"
