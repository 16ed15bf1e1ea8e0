"""The grid edits of a field that is read from several files, such as MULTPV beside the porosity."""

from collections.abc import Sequence

import numpy as np

from workbench.io.fields.assembly.sources import Source
from workbench.model.grid.edits import TRANSMISSIBILITIES, GridEdits

_PAIRS = "non-neighbour connections"
_SUBJECTS = {"porv": "pore volumes", **{name: name.upper() for name in TRANSMISSIBILITIES}}


def joined_edits(
    sources: Sequence[Source], geometry: Source, read: list[str], notes: list[str]
) -> GridEdits:
    """The edits of all the sources. Of two that edit the same quantity, the earlier one counts.

    In one deck the order of such edits would decide, and separate files have none. The bridges over
    gaps describe the `geometry`, and come from that source alone.
    """
    taken: dict[str, tuple[Source, GridEdits]] = {}
    for source in sources:
        for subject, part in _by_subject(source.contents.edits).items():
            owner, kept = taken.setdefault(subject, (source, part))
            if kept != part:
                notes.append(
                    f"the edits of {subject} in {source.where} are not applied, since "
                    f"{owner.where} has its own; INCLUDE both in one file to apply both"
                )
            elif owner is source and source is not sources[0]:
                read.append(f"The edits of {subject} in {source.where} are applied")
    cells = {name: values for _, part in taken.values() for name, values in part.cells.items()}
    if (bridges := (geometry.contents.edits or GridEdits()).bridges) is not None:
        cells["bridges"] = bridges
    return GridEdits(cells, taken[_PAIRS][1].pairs if _PAIRS in taken else np.empty((0, 4)))


def note_unapplied_edits(realization: Source, applied: GridEdits, notes: list[str]) -> None:
    """Name the edits that a realisation's source holds and its field does not."""
    own, kept = _by_subject(realization.contents.edits), _by_subject(applied)
    if subjects := [subject for subject, part in own.items() if kept.get(subject) != part]:
        notes.append(
            "a realisation gives only its permeability, so its own edits of "
            f"{' and '.join(subjects)} are not applied; to vary more, load each as a field and use "
            "field.replace(realizations=...)"
        )


def _by_subject(edits: GridEdits | None) -> dict[str, GridEdits]:
    if not edits:
        return {}
    parts = {
        subject: GridEdits({k: v for k, v in edits.cells.items() if k.startswith(quantity)})
        for quantity, subject in _SUBJECTS.items()
    }
    parts[_PAIRS] = GridEdits(pairs=edits.pairs)
    return {subject: part for subject, part in parts.items() if part}
