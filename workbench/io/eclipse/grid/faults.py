"""Named sets of cell faces (FAULTS) and their multipliers (MULTFLT), by the rules of OPM Flow."""

from fnmatch import fnmatchcase
from typing import NamedTuple

from workbench.io.eclipse.grammar.scanner import Scanner
from workbench.io.eclipse.grid.cell_arrays import Box, CellArrays, item, number
from workbench.model.validation import Range, show, suggestion

_FACES = {
    f"{letter}{sign}": f"MULT{axis}{sign.strip('+')}"
    for letter, axis in zip("XYZIJK", "XYZXYZ", strict=True)
    for sign in ("", "+", "-")
}
_NAME_LENGTH = 8  # the letters after these are dropped


class _Multiplier(NamedTuple):
    pattern: str
    value: float
    section: str
    place: str


class Faults:
    """A multiplier may come before its fault, so the two meet only in `apply`."""

    def __init__(self) -> None:
        self._faces: dict[str, list[tuple[str, Box | None]]] = {}
        self._full_names: dict[str, str] = {}
        self._multipliers: list[_Multiplier] = []

    def read_faces(self, scanner: Scanner, cells: CellArrays) -> None:
        for record in scanner.records(8):
            if (face := item(record, 7)) not in _FACES:
                raise scanner.error(
                    f"FAULTS has the face {show(face)}: a record is a name, i1 i2 j1 j2 k1 k2 "
                    "and one of X, Y, Z, X-, Y-, Z-"
                )
            box, name = cells.parse_box(scanner, record[1:7], cells.box), record[0] or ""
            cells.known_shape(scanner)
            self._faces.setdefault(name[:_NAME_LENGTH], []).append((_FACES[face], box))
            if (other := self._full_names.get(name[:_NAME_LENGTH], name)) != name:
                scanner.context.notes.append(
                    f"the faults {' and '.join(sorted(map(show, (name, other))))} are one, since "
                    f"only {_NAME_LENGTH} letters of a name count, as in OPM Flow"
                )
            self._full_names.setdefault(name[:_NAME_LENGTH], name)

    def read_multipliers(self, scanner: Scanner, section: str) -> None:
        for record in scanner.records(3):
            value = number(scanner, record, 1, "multiplier", Range(0, 1e9))
            number(scanner, record, 2, "diffusivity multiplier", Range(0, 1e9), default=1)
            self._multipliers.append(_Multiplier(record[0] or "", value, section, scanner.place))

    def apply(self, cells: CellArrays, notes: list[str]) -> None:
        """Multiply the arrays MULTX to MULTZ- by each fault's last multiplier in each section."""
        latest: dict[tuple[str, str], float] = {}
        for pattern, value, section, place in self._multipliers:
            names = self._matching(pattern[:_NAME_LENGTH])
            latest |= {(section, name): value for name in names}
            if not names:
                hint = suggestion(pattern, self._faces) if self._faces else "there are no FAULTS"
                notes.append(
                    f"{place}: MULTFLT is not applied, since no fault is named {show(pattern)}; "
                    f"{hint}"
                )
        for (_, name), value in latest.items():
            for array, box in self._faces[name]:
                cells.multiplier(array)[box or ...] *= value

    def faces_matching(self, pattern: str) -> list[list[tuple[str, Box | None]]]:
        """For each fault of this name or pattern, its boxes with the array that each acts on."""
        return [self._faces[name] for name in self._matching(pattern[:_NAME_LENGTH])]

    def _matching(self, pattern: str) -> list[str]:
        """Letter case counts, and whatever follows the first * does not."""
        if "*" not in pattern:
            return [pattern] if pattern in self._faces else []
        return [name for name in self._faces if fnmatchcase(name, pattern.partition("*")[0] + "*")]
