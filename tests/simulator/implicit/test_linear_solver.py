"""The layout of the Jacobian, and its solver against a dense one."""

import numpy as np
import pytest

import workbench as wb
from tests.io.eclipse.deck.floods import PRESSURES, flood, records
from workbench.simulator.implicit.adjoint import _solve_transposed
from workbench.simulator.implicit.jacobian import stencil_of, transposed
from workbench.simulator.implicit.newton import linearize
from workbench.simulator.implicit.simulation import Simulation
from workbench.simulator.jit.compiling import indices


def dense(jacobian):
    stencil, cells = jacobian.stencil, len(jacobian.diagonal)
    matrix = np.zeros((cells, cells, 2, 2))
    matrix[range(cells), range(cells)] = jacobian.diagonal
    for triangle, blocks in ((stencil.lower, jacobian.lower), (stencil.upper, jacobian.upper)):
        rows = np.repeat(np.arange(cells), np.diff(triangle.start))
        np.add.at(matrix, (rows, triangle.column), blocks)
    return matrix.swapaxes(1, 2).reshape(2 * cells, 2 * cells)


def test_an_irregular_network_keeps_every_face_and_is_swept_in_order():
    cells, random = 1200, np.random.default_rng(0)
    second, first = np.nonzero(np.tril(random.random((cells, cells)) < 0.005, -1))
    stencil = stencil_of(indices(first), indices(second), cells)
    for triangle, row, column in ((stencil.lower, second, first), (stencil.upper, first, second)):
        rows = np.repeat(np.arange(cells), np.diff(triangle.start))
        assert np.unique(triangle.place).size == first.size
        np.testing.assert_array_equal(rows[triangle.place], row)
        np.testing.assert_array_equal(triangle.column[triangle.place], column)
    turn = np.argsort(stencil.order)
    assert (turn[first] < turn[second]).all()


@pytest.mark.parametrize("stage", ["system", "fine_system"])
def test_the_transposed_solve_equals_a_dense_one_where_faults_make_long_rows(stage, tmp_path):
    links = [f"{i} {j} 1 5 4 2 3" for i in (1, 2, 3) for j in (1, 7)]
    # Wells that are held at pressures leave the border out of the matrix.
    deck = flood(grid=records("NNC", *links), years=(PRESSURES, ""))
    (tmp_path / "A.DATA").write_text(deck)
    simulation = Simulation(wb.load_case(tmp_path / "A.DATA"))
    simulation.advance(steps=5)
    system = getattr(simulation, stage)
    linearize(system, simulation.state.unknowns, 30.0)
    stencil = system.jacobian.stencil
    assert min(np.diff(each.start).max() for each in (stencil.lower, stencil.upper)) > 3
    source = np.random.default_rng(0).standard_normal(system.residual.size)
    expected, solution = np.linalg.solve(dense(system.jacobian).T, source), np.empty_like(source)
    jacobian, factors = transposed(system.jacobian), system.properties.volume_factor
    drive = np.zeros_like(jacobian.border)
    assert _solve_transposed(system.solver, jacobian, factors, True, drive, source, solution, 1e-11)
    np.testing.assert_allclose(solution, expected, atol=1e-7 * abs(expected).max())
