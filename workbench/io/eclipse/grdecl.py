"""GRDECL files, property files, and the RUNSPEC, GRID and EDIT sections of a deck."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from workbench.errors import InputError, MissingInfoError
from workbench.io.contents import Contents, Shape
from workbench.io.eclipse import keywords
from workbench.io.eclipse.cell_arrays import CellArrays, number
from workbench.io.eclipse.faults import Faults
from workbench.io.eclipse.folding import Pinch, Rules, fold
from workbench.io.eclipse.geometry import Geometry, metres_in
from workbench.io.eclipse.includes import Includes
from workbench.io.eclipse.scanner import Scanner
from workbench.io.limits import MAX_CELLS, MAX_VALUES
from workbench.model.arrays import Floats
from workbench.model.units import M3_PER_BARREL, M_PER_FOOT
from workbench.model.validation import Range

# unit system -> (metres in its length, cubic metres in its reservoir volume)
_UNIT_SYSTEMS = {
    "METRIC": (1.0, 1.0),
    "PVT-M": (1.0, 1.0),
    "FIELD": (M_PER_FOOT, M3_PER_BARREL),
    "LAB": (0.01, 1e-6),
}


def read_grdecl(path: Path, shape: Shape | None, root: Path | None) -> Contents:
    return _Reader(path, shape, root).read()


class _Reader:
    def __init__(self, path: Path, shape: Shape | None, root: Path | None) -> None:
        self.path = path
        self.files = Includes(path, root)
        self.cells = CellArrays(shape)
        self.faults = Faults(self.cells)
        self.geometry = Geometry()
        self.rules = Rules()
        self.section = "GRID"
        self.length_m, self.volume_m3 = _UNIT_SYSTEMS["METRIC"]
        self.grid_multipliers: dict[str, Floats] = {}
        self.unapplied: dict[str, str] = {}  # keyword -> its first place
        self.handlers: dict[str, Callable[[Scanner], object]] = {
            **dict.fromkeys(keywords.CELL_ARRAYS, self._cell_array),
            **dict.fromkeys(keywords.OTHER_ARRAYS, self._geometry_array),
            **dict.fromkeys(keywords.OPERATIONS, self._operation),
            **dict.fromkeys(keywords.HARMLESS_FLAGS, Scanner.skip_line),
            **dict.fromkeys(keywords.HARMLESS_RECORDS, Scanner.record),
            **dict.fromkeys(keywords.UNAPPLIED_LISTS, self._unapplied_list),
            **dict.fromkeys(_UNIT_SYSTEMS, self._unit_system),
            **dict.fromkeys(("RUNSPEC", "GRID", "EDIT"), self._section),
            **dict.fromkeys(("SPECGRID", "DIMENS"), self._dimensions),
            **dict.fromkeys(("BOX", "ENDBOX"), self._box),
            **dict.fromkeys(("CARFIN", "RADFIN", "RADFIN4", "REFINE"), self._refinement),
            **dict.fromkeys(("GRIDUNIT", "MAPUNITS"), self._grid_unit),
            **dict.fromkeys(("PINCH", "PINCHOUT"), self._pinch),
            "TITLE": self._title,
            "MAPAXES": self._map_axes,
            "MINPV": self._min_pore_volume,
            "NONNC": self._no_fault_flow,
            "GDFILE": self._grid_file,
            "FAULTS": self.faults.read_faces,
            "MULTFLT": self.faults.read_multipliers,
        }
        self.known = {*self.handlers, *keywords.TELLTALES, *keywords.LATER_SECTIONS}

    def read(self) -> Contents:
        for scanner in self.files.keywords():
            keyword = keywords.SYNONYMS.get(scanner.keyword, scanner.keyword)
            if keyword in keywords.LATER_SECTIONS:
                break
            self.handlers.get(keyword, self._unknown)(scanner)
        self.faults.apply()
        arrays = self.cells.arrays
        for name, values in self.grid_multipliers.items():
            arrays[name] = values * arrays.get(name, 1.0)
        contents = Contents(shape=self.cells.shape, arrays=arrays, format="Eclipse keywords")
        self._build_grid(contents)
        fold(contents, self.rules, self.volume_m3)
        if self.unapplied:
            named = [f"{keyword} ({place})" for keyword, place in self.unapplied.items()]
            contents.notes.append(f"not applied, though it may affect flow: {'; '.join(named)}")
        return contents

    def _build_grid(self, contents: Contents) -> None:
        for name in keywords.BLOCK_SIZES:
            if name in contents.arrays:
                self.geometry.arrays[name] = contents.arrays.pop(name)
        if not self.geometry.arrays:
            return
        if contents.shape is None:
            raise MissingInfoError(
                f"{self.path.name} has no SPECGRID or DIMENS; give shape = [ni, nj, nk]", "shape"
            )
        try:
            contents.grid = self.geometry.build(contents.shape, self.length_m, contents.notes)
        except InputError as error:
            raise InputError(f"{self.path.name}: {error}") from None

    def _note_unapplied(self, scanner: Scanner, name: str = "") -> None:
        self.unapplied.setdefault(name or scanner.keyword, scanner.place)

    def _cell_array(self, scanner: Scanner) -> None:
        if scanner.keyword in keywords.UNAPPLIED_ARRAYS:
            self._note_unapplied(scanner)
        self.cells.read(scanner, keywords.SYNONYMS.get(scanner.keyword, scanner.keyword))

    def _geometry_array(self, scanner: Scanner) -> None:
        self.geometry.arrays[scanner.keyword] = scanner.array(MAX_VALUES).values

    def _operation(self, scanner: Scanner) -> None:
        place, before = scanner.place, set(self.cells.arrays)
        self.cells.operate(scanner)
        for name in self.cells.arrays:
            is_used = name in keywords.CELL_ARRAYS and name not in keywords.UNAPPLIED_ARRAYS
            if name not in before and not is_used:
                self.unapplied.setdefault(name, place)

    def _unapplied_list(self, scanner: Scanner) -> None:
        self._note_unapplied(scanner)
        for _ in scanner.records():
            pass

    def _refinement(self, scanner: Scanner) -> None:
        self._note_unapplied(scanner)
        scanner.skip_past("ENDFIN")

    def _unknown(self, scanner: Scanner) -> None:
        keyword = scanner.keyword
        if keyword in keywords.UNSUPPORTED_GRIDS:
            raise scanner.error(f"{keyword} grids are not supported")
        if self.section != "RUNSPEC" or keyword in keywords.UNAPPLIED_IN_RUNSPEC:
            self._note_unapplied(scanner)
        # An array under a name of the user's own may be the permeability: keep it to choose from.
        if self.section != "RUNSPEC" and (array := scanner.try_array(MAX_CELLS)):
            self.cells.offer(scanner, array)
        else:
            scanner.skip_unknown(self.known)

    def _section(self, scanner: Scanner) -> None:
        self.section, self.cells.box = scanner.keyword, None
        if self.section == "RUNSPEC":
            self.rules.is_deck = True
        if self.section == "EDIT":  # its multipliers act on top of those of the GRID section
            self.faults.apply()
            for name in {*keywords.MULTIPLIERS, *keywords.MINUS_MULTIPLIERS} & {*self.cells.arrays}:
                earlier = self.grid_multipliers.get(name, 1.0)
                self.grid_multipliers[name] = earlier * self.cells.arrays.pop(name)
        scanner.skip_line()

    def _title(self, scanner: Scanner) -> None:
        scanner.skip_line()
        scanner.skip_line()

    def _unit_system(self, scanner: Scanner) -> None:
        self.length_m, self.volume_m3 = _UNIT_SYSTEMS[scanner.keyword]

    def _dimensions(self, scanner: Scanner) -> None:
        record, allowed = scanner.record(), Range(1, MAX_CELLS, whole=True)
        ni, nj, nk = (int(number(scanner, record, n, f"n{'ijk'[n]}", allowed)) for n in range(3))
        if len(record) > 4 and (record[4] or "").upper().startswith("T"):
            raise scanner.error("radial grids are not supported")
        self.cells.set_shape(scanner, (ni, nj, nk))

    def _box(self, scanner: Scanner) -> None:
        self.cells.box = None
        if scanner.keyword == "BOX":
            self.cells.box = self.cells.parse_box(scanner, scanner.record())

    def _grid_unit(self, scanner: Scanner) -> None:
        unit, relative_to, *_ = (item or "" for item in [*scanner.record(), None, None])
        try:
            if scanner.keyword == "GRIDUNIT":
                self.geometry.set_grid_unit(unit, relative_to)
            else:
                self.geometry.map_unit_m = metres_in("MAPUNITS", unit)
        except InputError as error:
            raise scanner.error(str(error)) from None

    def _map_axes(self, scanner: Scanner) -> None:
        self.geometry.map_axes = np.nan_to_num(scanner.array(6).values)

    def _min_pore_volume(self, scanner: Scanner) -> None:
        record = scanner.record()
        if any(record):
            self.rules.min_pore_volume = number(scanner, record, 0, "volume", Range(0, 1e30))

    def _pinch(self, scanner: Scanner) -> None:
        record = scanner.record() if scanner.keyword == "PINCH" else []
        given, gaps, widest_gap, path, multiplier, *_ = (
            (item or "").upper() for item in [*record, *[None] * 5]
        )
        thickness = number(scanner, record, 0, "thickness", Range(0, 1e30)) if given else 1e-3
        self.rules.pinch = Pinch(thickness * self.length_m, gaps != "NOGAP", multiplier == "ALL")
        if widest_gap or path == "ALL":
            self._note_unapplied(scanner, "PINCH items 3 and 4")

    def _no_fault_flow(self, scanner: Scanner) -> None:
        self.rules.forbids_fault_flow = True

    def _grid_file(self, scanner: Scanner) -> None:
        from workbench.io.eclipse.egrid import read_geometry

        shape, self.geometry, active = read_geometry(self.files.named_file(scanner))
        self.cells.set_shape(scanner, shape)
        self.cells.arrays["ACTNUM"] = active.astype(float)
