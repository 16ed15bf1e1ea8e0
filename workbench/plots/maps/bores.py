"""Where wells lie on a map: a point for a vertical one, and a line from the heel for any other."""

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.perforations import perforated_cells
from workbench.model.trajectory import columns_of
from workbench.plots.maps.plan_view import column_centres_m


def bores_m(case: Case) -> list[Floats]:
    """For each well, [point, x or y]. A deck's deviated well runs through its columns' centres."""
    field, bores = case.field, []
    has_connections = any(well.connections for well in case.wells)
    cells = perforated_cells(case) if has_connections else None
    for number, (well, column) in enumerate(zip(case.wells, case.columns, strict=True)):
        if well.path_m is not None:
            bores.append(field.grid.to_map(np.array(well.path_m))[:, :2])
            continue
        others = columns_of(field, cells[number]) if cells else []
        i, j = np.array(list(dict.fromkeys([column, *others]))).T - 1
        bores.append(column_centres_m(field)[j, i])
    return bores
