"""The pressure solvers against SciPy's."""

import numba
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import workbench as wb
from tests.simulator.building import assert_conserves_mass, box, injector, producer
from workbench.model.connections import find_connections
from workbench.simulator.grid.reservoir import prepare
from workbench.simulator.linalg.cholesky import (
    empty_factor,
    factorise,
    substitute,
    substitute_lanes,
)
from workbench.simulator.linalg.symbolic import place_count
from workbench.simulator.simulation import Simulation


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


@pytest.mark.parametrize(
    ("shape", "share_active"),
    [
        ((1, 1, 1), 1),
        ((1, 1, 2), 1),
        ((1, 1, 17), 1),
        ((1, 23, 19), 0.6),
        ((1, 31, 27), 0.9),
        ((4, 7, 9), 0.8),
    ],
)
def test_the_factor_solves_any_network_for_one_source_or_eight(shape, share_active):
    rng = np.random.default_rng(1)
    active = rng.random(shape) < share_active
    reservoir = prepare(box(np.exp(rng.normal(4, 3, shape)), (25, 25, 4), active=active))
    network, pattern, count = reservoir.network, reservoir.hierarchy.pattern, active.sum()
    weight, ground = network.transmissibility, np.zeros(count)
    ground[network.region_root] = 2.0
    sources, one, eight = rng.normal(size=(count, 8)), np.zeros(count), np.zeros((count, 8))
    room = np.full((place_count(pattern), 8), np.nan)
    _solve(
        pattern,
        weight,
        ground,
        empty_factor(pattern),
        sources,
        sources[:, 0].copy(),
        one,
        eight,
        room,
    )

    links = np.zeros((count, count))
    links[network.first, network.second] = links[network.second, network.first] = weight
    expected = np.linalg.solve(np.diag(links.sum(axis=0) + ground) - links, sources)
    np.testing.assert_allclose(eight, expected, rtol=1e-6)
    np.testing.assert_allclose(one, expected[:, 0], rtol=1e-6)


def test_a_factor_that_is_amended_has_the_digits_of_a_new_one():
    rng = np.random.default_rng(2)
    values = np.exp(rng.normal(4, 2, (1, 30, 34)))
    reservoir = prepare(box(values, (25, 25, 4), active=rng.random(values.shape) < 0.9))
    network, pattern = reservoir.network, reservoir.hierarchy.pattern
    weight, ground = network.transmissibility, np.zeros(reservoir.cells.size)
    ground[network.region_root] = 2.0
    sources, room = rng.normal(size=(ground.size, 8)), np.zeros((place_count(pattern), 8))

    def solution(factor):
        one, eight = np.zeros(ground.size), np.zeros_like(sources)
        _solve(pattern, weight, ground, factor, sources, sources[:, 0].copy(), one, eight, room)
        return one

    kept = empty_factor(pattern)
    for changed in [weight, ground] * 100:
        changed[rng.integers(changed.size)] += 1.0
        np.testing.assert_array_equal(solution(kept), solution(empty_factor(pattern)))


@numba.njit
def _solve(pattern, weight, ground, factor, sources, source, one, eight, room):
    factorise(pattern, weight, ground, factor)
    substitute(pattern, factor, source, one)
    substitute_lanes(pattern, factor, sources, eight, room)


def test_many_realisations_are_each_prepared_once_and_share_their_pattern():
    def realisations():
        return [box(np.full((1, 4, 5), 10.0 + number), (25, 25, 4)) for number in range(30)]

    prepared = [prepare(field) for field in realisations()]
    assert all(prepare(field) is old for field, old in zip(realisations(), prepared, strict=True))
    assert len({id(each) for each in prepared}) == 30
    assert len({id(each.hierarchy.pattern) for each in prepared}) == 1


def test_a_cell_that_never_flows_is_fed_by_no_face():
    active = np.ones((1, 5, 9), bool)
    active[..., 5] = False
    field = box(np.full(active.shape, 100.0), (25, 25, 4), active=active)
    wells = [injector((1, 1)), producer((4, 4))]
    simulation = Simulation(wb.Case(years=1, field=field, wells=wells))
    simulation.advance(moves=1)
    flow, start = simulation.state.flow, simulation.reservoir.network.side_start
    inflow = np.add.reduceat(abs(flow.padded_flux[flow.feeds[:, 1]]), start[:-1].astype(int))
    is_cut_off = simulation.reservoir.cells % 9 > 5
    assert not inflow[is_cut_off].any()
    assert inflow.sum() == pytest.approx(abs(flow.flux).sum())
