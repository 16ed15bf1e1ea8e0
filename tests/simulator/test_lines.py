"""The line layout and its smoother, against dense linear algebra."""

import numpy as np
import pytest

from tests.simulator.building import box
from workbench.simulator.grid.reservoir import prepare
from workbench.simulator.jit.compiling import entry_point
from workbench.simulator.linalg.line_relaxation import (
    empty_line_matrix,
    multiply_lines,
    refresh_lines,
    sweep_backward,
    sweep_forward,
)
from workbench.simulator.linalg.lines import lay_out, number_lines


@entry_point
def run(matrix, weight, well_term, source, product, residual, smoothed):
    refresh_lines(matrix, weight, well_term)
    multiply_lines(matrix, source, product)
    sweep_forward(matrix, source, residual)
    sweep_backward(matrix, smoothed)


def ragged_network(rng, shape):
    """A grid with holes, and with faces between any cells, as faults make."""
    active = rng.random(shape) < 0.85
    number = np.where(active, np.cumsum(active).reshape(shape) - 1, -1)
    pairs = [np.stack((np.delete(number, -1, a), np.delete(number, 0, a))) for a in range(3)]
    pairs.append(np.sort(rng.integers(0, active.sum(), (2, active.sum() // 3)), axis=0))
    first, second = np.unique(np.hstack([each.reshape(2, -1) for each in pairs]), axis=1)
    is_face = (first >= 0) & (first < second)
    return first[is_face], second[is_face], int(active.sum())


@pytest.mark.parametrize("shape", [(1, 1, 3), (5, 4, 7), (3, 3, 21), (7, 6, 2), (1, 9, 13)])
def test_lines_multiply_and_smooth_as_the_dense_matrix_does(shape):
    rng = np.random.default_rng(0)
    first, second, count = ragged_network(rng, shape)
    weight, well_term = np.exp(rng.normal(0, 2, first.size)), rng.uniform(0.01, 0.1, count)
    source, correction = rng.normal(size=(2, count))
    lines = lay_out(first, second, count)
    product, residual, smoothed = np.zeros(count), np.zeros(count), correction.copy()
    run(empty_line_matrix(lines), weight, well_term, source, product, residual, smoothed)

    links = np.zeros((count, count))
    links[first, second] = links[second, first] = weight
    dense = np.diag(links.sum(axis=0) + well_term) - links
    stored = lines.first_place[number_lines(first, second, count)]
    lower = dense * (stored[:, None] >= stored)
    forward = np.linalg.solve(lower, source)
    start = forward + correction
    np.testing.assert_allclose(product, dense @ source - well_term * source, atol=1e-9)
    np.testing.assert_allclose(residual, source - dense @ forward, atol=1e-9)
    expected = start + np.linalg.solve(lower.T, source - dense @ start)
    np.testing.assert_allclose(smoothed, expected, atol=1e-9)


@pytest.mark.parametrize(("thickness_m", "merges_columns"), [(2, True), (50, False)])
def test_thin_layers_are_merged_into_columns(thickness_m, merges_columns):
    hierarchy = prepare(box(np.full((6, 32, 30), 100.0), (50, 50, thickness_m))).hierarchy
    is_by_column = np.array_equal(hierarchy.parent, 5760 + np.arange(5760) // 6)
    assert is_by_column == merges_columns == (hierarchy.over_correction[0] == 1)
