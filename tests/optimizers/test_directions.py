import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import linprog

from workbench.optimizers.directions import DIRECTION_SETS, direction_matrix


def spans_positively(directions):
    """True if they have full rank and some strictly positive combination of them is zero."""
    count, size = directions.shape
    zero = linprog(np.zeros(count), A_eq=directions.T, b_eq=np.zeros(size), bounds=(1, None))
    return np.linalg.matrix_rank(directions) == size and zero.success


@pytest.mark.parametrize("kind", DIRECTION_SETS)
@given(wells=st.integers(0, 4), schedules=st.lists(st.integers(1, 16), max_size=4))
def test_each_set_spans_positively(kind, wells, schedules):
    size = 2 * wells + sum(schedules)
    assume(size)
    directions = direction_matrix(kind, 2 * wells, schedules)
    assert directions.shape == (size + 1 if kind == "minimal" else 2 * size, size)
    assert spans_positively(directions)


def test_raising_periods_k_to_n_would_not_span():
    assert not spans_positively(np.vstack((-np.tri(3), np.tri(3).T)))


def test_the_study_lowers_the_first_k_periods_and_raises_the_kth():
    assert direction_matrix("study", 1, [3]).tolist() == [
        [1, 0, 0, 0],
        [-1, 0, 0, 0],
        [0, -1, 0, 0],
        [0, -1, -1, 0],
        [0, -1, -1, -1],
        [0, 1, 0, 0],
        [0, 0, 1, 0],
        [0, 0, 0, 1],
    ]
