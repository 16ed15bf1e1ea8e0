"""MULTFLT, MULTX and their like in the schedule. Each acts on top of all before it."""

import numpy as np

from workbench.io.eclipse.deck.records import Row, read_rows
from workbench.io.eclipse.deck.sections import Sections
from workbench.io.eclipse.grammar.scanner import Scanner
from workbench.io.eclipse.grid.cell_arrays import Box
from workbench.io.limits import MAX_CELLS
from workbench.model.reservoir.faces import Faces
from workbench.model.schedule.events import TransmissibilityEvent
from workbench.model.validation import Range, show

_MULTIPLIER = Range(0, 1e9)
_MOST_CELLS = 10_000  # with multipliers of their own, in one keyword


def fault_events(scanner: Scanner, deck: Sections, year: float) -> list[TransmissibilityEvent]:
    events = []
    for row in read_rows(scanner, 3):
        multiplier = row.number(2, "multiplier", _MULTIPLIER)
        if not (faults := deck.grid.given.faults.faces_matching(row.text(1))):
            text = f"MULTFLT is not applied, since no fault is named {show(row.text(1))}"
            deck.findings.warn(row, text)
        for fault in faults:
            faces = [_faces(array, box) for array, box in fault]
            events.append(TransmissibilityEvent(year=year, multiplier=multiplier, faces=faces))
    return events


def array_events(scanner: Scanner, deck: Sections, year: float) -> list[TransmissibilityEvent]:
    """From an array of MULTX, MULTY- or the like in the current box."""
    cells, row = deck.grid.cells, Row(scanner.keyword, scanner.place, [])
    cells.arrays.pop(row.keyword, None)
    cells.fill(scanner, row.keyword, scanner.array(MAX_CELLS))
    values = cells.multiplier(row.keyword)
    if values.min() not in _MULTIPLIER or values.max() not in _MULTIPLIER:
        raise row.error(f"has a value that is not {_MULTIPLIER}")
    boxes: dict[float, list[Box | None]] = {}
    if np.ptp(inside := values[cells.box or ...]) == 0:
        boxes[inside.flat[0]] = [cells.box]
    elif np.count_nonzero(values != 1) > _MOST_CELLS:
        deck.findings.leave_out(row)
    else:
        for k, j, i in np.argwhere(values != 1).tolist():
            box = slice(k, k + 1), slice(j, j + 1), slice(i, i + 1)
            boxes.setdefault(values[k, j, i], []).append(box)
    return [
        TransmissibilityEvent(
            year=year, multiplier=value, faces=[_faces(row.keyword, b) for b in own]
        )
        for value, own in boxes.items()
    ]


def _faces(array: str, box: Box | None) -> Faces:
    side = "ijk"["XYZ".index(array[4])] + (array[5:] or "+")
    spans = {
        axis: (each.start + 1, each.stop) for axis, each in zip("kji", box or (), strict=False)
    }
    return Faces(side=side, **spans)
