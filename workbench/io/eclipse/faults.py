"""Named sets of cell faces (FAULTS) and their multipliers (MULTFLT)."""

from fnmatch import fnmatchcase

import numpy as np

from workbench.io.eclipse.cell_arrays import Box, CellArrays, number
from workbench.io.eclipse.scanner import Scanner
from workbench.model.validation import Range, show, suggestion

_FACES = {
    f"{letter}{sign}": f"MULT{axis}{sign.strip('+')}"
    for letter, axis in zip("XYZIJK", "XYZXYZ", strict=True)
    for sign in ("", "+", "-")
}


class Faults:
    def __init__(self, cells: CellArrays) -> None:
        self._cells = cells
        self._faces: dict[str, list[tuple[str, Box]]] = {}
        self._multipliers: dict[str, float] = {}

    def read_faces(self, scanner: Scanner) -> None:
        for record in scanner.records():
            face = (record[7] or "").upper() if len(record) > 7 else ""
            if face not in _FACES:
                raise scanner.error(
                    f"FAULTS has the face {show(face)}: a record is a name, i1 i2 j1 j2 k1 k2 "
                    "and one of X, Y, Z, X-, Y-, Z-"
                )
            box = self._cells.parse_box(scanner, record[1:7])
            self._faces.setdefault(record[0] or "", []).append((_FACES[face], box))

    def read_multipliers(self, scanner: Scanner) -> None:
        """A fault's last multiplier in a section is the one that counts."""
        for record in scanner.records():
            pattern = record[0] or ""
            names = [pattern] if pattern in self._faces else self._matching(pattern)
            if not names:
                hint = suggestion(pattern, self._faces) if self._faces else "no FAULTS precede it"
                raise scanner.error(f"MULTFLT names the unknown fault {show(pattern)}; {hint}")
            value = number(scanner, record, 1, "multiplier", Range(0, 1e9))
            self._multipliers |= dict.fromkeys(names, value)

    def apply(self) -> None:
        """Move the multipliers read so far into the arrays MULTX to MULTZ-."""
        arrays, shape = self._cells.arrays, self._cells.shape
        for name, value in self._multipliers.items():
            assert shape is not None
            for array, box in self._faces[name]:
                if array not in arrays:
                    arrays[array] = np.ones(shape).ravel()
                arrays[array].reshape(shape[::-1])[box] *= value
        self._multipliers.clear()

    def _matching(self, pattern: str) -> list[str]:
        return [name for name in self._faces if fnmatchcase(name.upper(), pattern.upper())]
