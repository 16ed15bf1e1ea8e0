"""The pressure solvers against SciPy's."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import workbench as wb
from tests.simulator.building import assert_conserves_mass, box, injector, producer
from workbench.simulator.connections import find_connections
from workbench.simulator.reservoir import prepare


@pytest.mark.parametrize(
    ("shape", "levels"), [((1, 45, 38), 1), ((3, 9, 11), 1), ((6, 32, 30), 2), ((16, 40, 36), 3)]
)
def test_the_first_pressure_solves_the_two_point_equations(shape, levels):
    values = np.exp(np.random.default_rng(0).normal(4, 2, shape))
    field = box(values, (25, 25, 4), permz_md=values / 10)
    assert len(prepare(field).hierarchy.level_start) == levels + 1
    wells = [injector((2, 3)), producer((shape[2], shape[1] - 1))]
    result = wb.simulate(wb.Case(years=0.001, field=field, wells=wells), "fine")

    first, second, first_half, second_half = find_connections(field)
    links = sparse.coo_array(
        (1 / (1 / first_half + 1 / second_half), (first, second)), (values.size, values.size)
    )
    index, bhp = np.zeros(shape), np.zeros(shape)
    for well in wells:
        column = np.s_[:, well.cell[1] - 1, well.cell[0] - 1]
        index[column] = 0.00852702 * 2 * np.pi * values[column] * 4 / np.log(0.14 * 2**0.5 * 250)
        bhp[column] = well.bhp_bar
    links = links + links.T
    matrix = sparse.diags_array(links.sum(axis=0) + index.ravel()) - links
    expected = spsolve(matrix.tocsc(), (index * bhp).ravel(), "MMD_AT_PLUS_A")
    np.testing.assert_allclose(result["pressure"][0].values.ravel(), expected, atol=0.005)


def test_an_iterative_solve_loses_no_mass_with_gravity_and_faults():
    assert_conserves_mass(wb.simulate(wb.load_case("3D").replace(gravity=True)))
