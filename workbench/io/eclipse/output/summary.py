"""The well curves of a simulator's summary files, SMSPEC with UNSMRY."""

from pathlib import Path

import numpy as np

from workbench.errors import InputError
from workbench.io.eclipse.output.array_files import each_array, main_grid_arrays
from workbench.model.arrays import Floats


def read_summary(specification: Path) -> dict[tuple[str, str], Floats]:
    """Each curve at every time step, by (keyword, owner).

    The owner is a well's name, or for a cell its number from 1. That of TIME or FOPR is empty.
    """
    header = main_grid_arrays(specification, ("KEYWORDS", "WGNAMES", "NAMES", "NUMS"))
    data = specification.with_suffix(".UNSMRY")
    rows = [values for name, values in each_array(data, ("PARAMS",)) if name == "PARAMS"]
    owners = header.get("WGNAMES", header.get("NAMES"))
    if not rows or owners is None or "KEYWORDS" not in header:
        raise InputError(f"{data.name} holds no time step")
    keywords, wells = (np.char.strip(each.astype(str)) for each in (header["KEYWORDS"], owners))
    owners_of = {"W": wells, "B": header.get("NUMS", np.zeros(wells.size, int))}
    return {
        (str(keyword), str(owners_of[keyword[0]][n]) if keyword[:1] in owners_of else ""): curve
        for n, (keyword, curve) in enumerate(zip(keywords, np.array(rows, float).T, strict=True))
    }
