import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from tests.small import small_case

cells = st.tuples(st.integers(1, 9), st.integers(1, 8))


def covered(corners, shape=(9, 8)):
    return {
        (i + 1, j + 1) for j, i in np.argwhere(wb.Area(corners=corners).columns(shape)).tolist()
    }


def test_one_corner_is_a_cell_and_two_are_a_rectangle():
    assert covered([(3, 5)]) == {(3, 5)}
    assert covered([(4, 2), (3, 3)]) == {(3, 2), (4, 2), (3, 3), (4, 3)}
    assert covered([(-5, 7.5), (1.2, 99)]) == {(1, 8)}


@given(cells, cells, cells)
def test_a_triangle_covers_as_many_columns_as_picks_theorem_says(a, b, c):
    edges = np.array([b, c, a]) - [a, b, c]
    twice_area = abs(edges[0, 0] * edges[1, 1] - edges[0, 1] * edges[1, 0])
    on_edge = np.gcd(*edges.T).sum()
    assert len(covered([a, b, c])) == (twice_area + on_edge) // 2 + 1
    assert covered([a, b, c]) == covered([c, b, a, c])


def test_the_hollow_of_a_concave_polygon_is_free():
    u_shape = covered([(1, 1), (5, 1), (5, 4), (4, 4), (4, 2), (2, 2), (2, 4), (1, 4)])
    assert covered([(1, 1), (5, 4)]) - u_shape == {(3, 3), (3, 4)}


@pytest.mark.parametrize("corners", [[], [3, 4], "3,4", [[1, 2, 3]], [[1, np.nan]], [[True, 1]]])
def test_bad_corners_are_refused(corners):
    with pytest.raises(wb.InputError, match="corners = "):
        wb.Area(corners=corners)


def test_corners_in_metres_are_noticed():
    with pytest.raises(wb.InputError, match=r"'lake' covers no column.*from 1 to 9"):
        small_case(no_drill_areas=[{"name": "lake", "corners": [(100, 100), (250, 300)]}])


def test_drillable_columns_are_active_and_in_no_area():
    active = np.ones((8, 9))
    active[0, 0] = 0
    case = small_case(active=active)
    assert case.drillable_columns.sum() == 71
    areas = [wb.Area(corners=[(1, 1), (2, 2)]), wb.Area(corners=[(9, 1)])]
    blocked = ~case.replace(no_drill_areas=areas).drillable_columns
    assert np.argwhere(blocked).tolist() == [[0, 0], [0, 1], [0, 8], [1, 0], [1, 1]]


def test_areas_keep_their_place_on_another_field():
    case = small_case(no_drill_areas=[wb.Area(corners=[(3, 1), (4, 2)])])
    finer = case.with_field(small_case(shape=(18, 16, 1)).field)
    assert np.array_equal(finer.drillable_columns, np.kron(case.drillable_columns, np.ones((2, 2))))
    assert finer.with_field(case.field).no_drill_areas == case.no_drill_areas


def test_a_coarser_field_keeps_small_areas_and_wells_out_of_them():
    areas = [wb.Area(corners=[(1, 1), (1, 2), (2, 1)]), wb.Area(corners=[(5, 5)])]
    coarse = small_case(no_drill_areas=areas).with_field(
        wb.generate_field("uniform", shape=(3, 3, 1))
    )
    assert not coarse.drillable_columns[0, 0]
    assert all(coarse.drillable_columns[j - 1, i - 1] for i, j in coarse.columns)
