"""GRDECL files in text or binary, property files, and the grid sections of a deck."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np

from workbench.errors import InputError, MissingInfoError
from workbench.io.contents import Contents, Shape
from workbench.io.eclipse.grammar import keywords
from workbench.io.eclipse.grammar.includes import Includes
from workbench.io.eclipse.grammar.numbers import Array
from workbench.io.eclipse.grammar.scanner import Record, Scanner
from workbench.io.eclipse.grid.cell_arrays import CellArrays, choice, item, number
from workbench.io.eclipse.grid.grid_input import GridInput
from workbench.io.eclipse.grid.operations import Operations
from workbench.io.eclipse.grid.pinch import read_pinch
from workbench.io.eclipse.grid.processing import process
from workbench.io.eclipse.output.array_files import each_array, words_of
from workbench.io.eclipse.output.egrid import read_geometry
from workbench.io.eclipse.units import UNIT_SYSTEMS, metres_in
from workbench.io.limits import MAX_CELLS, MAX_VALUES
from workbench.model.arrays import Floats
from workbench.model.validation import Range

_DEFAULT_MINPV = 1e-6


def read_grdecl(path: Path, shape: Shape | None, root: Path | None) -> Contents:
    """A text file of keywords, with the files that it names."""
    reader = GridReader(path, shape, root)
    stream = reader.files.keywords()
    for scanner in stream:
        if scanner.keyword in keywords.LATER_SECTIONS:
            if scanner.keyword != "END":
                reader.files.unread, notes = [], list(reader.given.context.notes)
                scanner.skip_data()
                reader.given.left_out.scan(stream, reader.files.unread)
                reader.given.context.notes = notes  # on the grid alone
            break
        reader.read_keyword(scanner)
    contents = process(reader.given, "Eclipse keywords")
    contents.files = list(dict.fromkeys(reader.files.opened))
    return contents


def read_binary_grdecl(path: Path, shape: Shape | None, root: Path | None) -> Contents:
    """A file of named arrays, such as IMPORT reads."""
    reader = GridReader(path, shape, root)
    reader.import_arrays(path)
    return process(reader.given, "Eclipse binary keywords")


class GridReader:
    """Takes the keywords of RUNSPEC, GRID and EDIT one by one, and gathers them in `given`."""

    def __init__(self, path: Path, shape: Shape | None, root: Path | None) -> None:
        self.files = Includes(path, root)
        self.cells = CellArrays(shape)
        self.given = given = GridInput(path.name, self.cells, self.files.context)
        self.operations = Operations(given)
        self.handlers: dict[str, Callable[[Scanner], object]] = {
            **dict.fromkeys(keywords.CELL_ARRAYS, self._cell_array),
            **dict.fromkeys(keywords.OTHER_ARRAYS, self._geometry_array),
            **dict.fromkeys(keywords.BOX_OPERATIONS, self.operations.read_box_records),
            **dict.fromkeys(keywords.REGION_OPERATIONS, self.operations.read_region_records),
            **dict.fromkeys(keywords.HARMLESS_FLAGS, lambda scanner: None),
            **dict.fromkeys(keywords.HARMLESS_DATA, Scanner.skip_data),
            **dict.fromkeys(keywords.HARMLESS_MNEMONICS, Scanner.skip_mnemonics),
            **dict.fromkeys(keywords.REFINEMENTS, self._refinement),
            **dict.fromkeys((*UNIT_SYSTEMS, "FILEUNIT"), self._unit_system),
            **dict.fromkeys(("RUNSPEC", "GRID", "EDIT"), self._section),
            **dict.fromkeys(("SPECGRID", "DIMENS"), lambda s: self._dimensions(s, s.record(5))),
            **dict.fromkeys(("GRIDUNIT", "MAPUNITS"), lambda s: self._grid_unit(s, s.record(2))),
            **dict.fromkeys(("BOX", "ENDBOX"), self._box),
            **dict.fromkeys(("PINCH", "PINCHOUT"), self._pinch),
            **dict.fromkeys(("NNC", "EDITNNC", "EDITNNCR"), self._nnc),
            "TITLE": self._title,
            "GRIDOPTS": self._grid_options,
            "MAPAXES": self._map_axes,
            "MINPV": self._min_pore_volume,
            "NONNC": self._forbid_nnc,
            "GDFILE": self._grid_file,
            "IMPORT": self._import,
            "COPYBOX": self._copy_box,
            "FAULTS": lambda scanner: given.faults.read_faces(scanner, self.cells),
            "MULTFLT": lambda scanner: given.faults.read_multipliers(scanner, given.section),
            "MULTREGT": given.region_multipliers.read_transmissibilities,
            "MULTREGP": given.region_multipliers.read_pore_volumes,
        }

    def read_keyword(self, scanner: Scanner) -> None:
        keyword = keywords.SYNONYMS.get(scanner.keyword, scanner.keyword)
        self.handlers.get(keyword, self._unknown)(scanner)

    def import_arrays(self, path: Path) -> None:
        """Take each array of a binary or formatted file as the keyword of its name."""
        scanner = Scanner(path, self.files.context, is_binary=True)
        with closing(each_array(path, None)) as entries:
            for keyword, values in entries:
                scanner.keyword = name = keywords.SYNONYMS.get(keyword.upper(), keyword.upper())
                if name in ("GRIDUNIT", "MAPUNITS"):
                    self._grid_unit(scanner, [*words_of(values)[:2]])
                elif values.dtype.kind not in "if":
                    self.given.left_out.add_keyword(scanner)
                elif name in ("SPECGRID", "DIMENS"):
                    self._dimensions(scanner, [str(size) for size in values[:3]])
                else:
                    self._import_numbers(scanner, values.astype(float))

    def _import_numbers(self, scanner: Scanner, values: Floats) -> None:
        name, array = scanner.keyword, Array(values, np.zeros(len(values), dtype=bool))
        if name in keywords.CELL_ARRAYS:
            self.operations.fill(scanner, name, array)
        elif name in keywords.OTHER_ARRAYS:
            self.given.geometry.arrays[name] = values
        elif name == "MAPAXES":
            self.given.geometry.map_axes = values
        elif name not in keywords.HARMLESS_DATA:
            self.given.left_out.add_keyword(scanner)
            self.cells.offer(scanner, array)

    def _import(self, scanner: Scanner) -> None:
        path = self.files.named_file(scanner)
        try:
            self.import_arrays(path)
        except MissingInfoError:
            raise
        except InputError as error:
            raise scanner.error(f"IMPORT of {error}") from None

    def _cell_array(self, scanner: Scanner) -> None:
        name = keywords.SYNONYMS.get(scanner.keyword, scanner.keyword)
        self.operations.fill(scanner, name, scanner.array(MAX_CELLS))

    def _geometry_array(self, scanner: Scanner) -> None:
        self.given.geometry.arrays[scanner.keyword] = scanner.array(MAX_VALUES).values

    def _copy_box(self, scanner: Scanner) -> None:
        self.given.left_out.add_keyword(scanner)
        for _ in scanner.records(13, of_arrays=True):
            pass

    def _refinement(self, scanner: Scanner) -> None:
        self.given.left_out.add_keyword(scanner)
        scanner.skip_past("ENDFIN")

    def _unknown(self, scanner: Scanner) -> None:
        keyword, is_runspec = scanner.keyword, self.given.section == "RUNSPEC"
        if keyword in keywords.UNSUPPORTED_GRIDS:
            raise scanner.error(f"{keyword} grids are not supported")
        if not is_runspec or keyword in keywords.UNAPPLIED_IN_RUNSPEC:
            self.given.left_out.add_keyword(scanner)
        # An array under a name of the user's own may be the permeability: keep it to choose from.
        may_be_array = not is_runspec and keyword not in keywords.KNOWN
        if may_be_array and (array := scanner.try_array(MAX_CELLS)):
            self.cells.offer(scanner, array)
        scanner.skip_data()

    def _section(self, scanner: Scanner) -> None:
        self.given.section, self.cells.box = scanner.keyword, None
        self.given.context.is_deck |= scanner.keyword == "RUNSPEC"

    def _title(self, scanner: Scanner) -> None:
        scanner.skip_line()
        scanner.skip_line()

    def _unit_system(self, scanner: Scanner) -> None:
        name = scanner.keyword
        if name == "FILEUNIT":
            name = choice(scanner, scanner.record(1), 0, "unit system", list(UNIT_SYSTEMS))
            if self.given.context.is_deck and UNIT_SYSTEMS[name] != self.given.units:
                raise scanner.error(f"FILEUNIT is {name}, unlike the units of the deck")
        self.given.units = UNIT_SYSTEMS[name]

    def _dimensions(self, scanner: Scanner, record: Record) -> None:
        allowed = Range(1, MAX_CELLS, whole=True)
        ni, nj, nk = (int(number(scanner, record, n, f"n{'ijk'[n]}", allowed)) for n in range(3))
        number(scanner, record, 3, "number of reservoirs", Range(0, 1e9), default=1)
        if item(record, 4).startswith("T"):
            raise scanner.error("radial grids are not supported")
        self.cells.set_shape(scanner, (ni, nj, nk))

    def _grid_options(self, scanner: Scanner) -> None:
        if number(scanner, scanner.record(3), 1, "number of regions", Range(0, 1e9), default=0):
            self.given.region_letters = ("M", "F", "O")

    def _box(self, scanner: Scanner) -> None:
        is_end = scanner.keyword == "ENDBOX"
        self.cells.box = (
            None if is_end else self.cells.parse_box(scanner, scanner.record(6), self.cells.box)
        )

    def _grid_unit(self, scanner: Scanner, record: Record) -> None:
        try:
            if scanner.keyword == "GRIDUNIT":
                self.given.geometry.set_grid_unit(item(record, 0), item(record, 1))
            else:
                self.given.geometry.map_unit_m = metres_in("MAPUNITS", item(record, 0))
        except InputError as error:
            raise scanner.error(str(error)) from None

    def _map_axes(self, scanner: Scanner) -> None:
        self.given.geometry.map_axes = np.nan_to_num(scanner.array(6).values)

    def _min_pore_volume(self, scanner: Scanner) -> None:
        least = number(scanner, scanner.record(1), 0, "volume", Range(0, 1e30), _DEFAULT_MINPV)
        self.given.min_pore_volume_m3 = least * self.given.units.volume_m3

    def _pinch(self, scanner: Scanner) -> None:
        self.given.pinch = read_pinch(scanner, self.given.units.length_m)

    def _nnc(self, scanner: Scanner) -> None:
        shape = self.cells.known_shape(scanner)
        self.given.nnc.read(scanner, shape, self.given.units.transmissibility)

    def _forbid_nnc(self, scanner: Scanner) -> None:
        self.given.nnc.are_forbidden = True

    def _grid_file(self, scanner: Scanner) -> None:
        shape, self.given.geometry, active = read_geometry(self.files.named_file(scanner))
        self.cells.set_shape(scanner, shape)
        self.cells.multiplier("ACTNUM").ravel()[~active] = 0
