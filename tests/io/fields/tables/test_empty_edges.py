"""A row or column that has a label and no values is part of the map, as inactive cells."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.io.field_files import PERM, load, write_rows


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("label", ["{0}={1}", "{0} = {1} m", "{1} m", "{1}"])
@pytest.mark.parametrize(
    "empty", [np.s_[0], np.s_[-1], np.s_[:2], np.s_[2], np.s_[:, 0], np.s_[:, -1], np.s_[:, -2:]]
)
def test_an_empty_row_or_column_stays_in_its_place(tmp_path, kind, label, empty):
    values = PERM.astype(object)
    values[empty] = ""
    rows = [["", *(label.format("x", 25 + 50 * i) for i in range(values.shape[1]))]]
    rows += [[label.format("y", 20 + 40 * j), *row] for j, row in enumerate(values.tolist())]
    field, notes = load(write_rows(tmp_path, rows, kind), cell_size_m=None)
    assert_array_equal(field.active[0], values != "")
    assert_array_equal(field.permx_md[field.active], PERM[values != ""])
    assert field.grid.cell_size_m[:2] == (50, 40)
    assert any("they are inactive" in note for note in notes)
