import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb
from tests.small import small_case
from workbench.analysis.fluxes import fluxes_at

# Linear curves and equal viscosities: the flow never changes, so a step's mean rate is exact.
STEADY = {"water_exponent": 1, "oil_exponent": 1, "oil_viscosity_cp": 1}


def case_of(field, injectors, producers, **changes):
    wells = [
        wb.Well(name=f"{kind[0].upper()}{n}", kind=kind, cell=cell, bhp_bar=bhp)
        for kind, cells, bhp in (("injector", injectors, 300), ("producer", producers, 200))
        for n, cell in enumerate(cells, 1)
    ]
    return wb.Case(**{"years": 1, "field": field, "wells": wells, "fluid": STEADY} | changes)


def uniform(*shape):
    return wb.generate_field("uniform", shape=shape)


def paths(flow):
    points = np.stack((flow["streamline_i"], flow["streamline_j"]), axis=-1)
    return [path[np.isfinite(path[:, 0])] for path in points]


def test_a_five_spot_shares_its_water_equally():
    case = case_of(uniform(11, 11), [(6, 6)], [(1, 1), (1, 11), (11, 1), (11, 11)])
    result = wb.simulate(case)
    flow = wb.trace_flow(result, streamlines=40)
    injected = float(result["water_rate"].sel(well="I1")[-1])
    np.testing.assert_allclose(flow["allocation"], injected / 4, rtol=1e-4)
    assert list(flow["streamline_producer"].to_series().value_counts()) == [10] * 4
    for path, name in zip(paths(flow), flow["streamline_producer"].values, strict=True):
        assert (tuple(path[0]), tuple(path[-1])) == ((6, 6), case.well(name).cell)


def test_no_water_crosses_a_line_of_symmetry():
    case = case_of(uniform(10, 8), [(1, 2), (1, 7)], [(10, 2), (10, 7)])
    flow = wb.trace_flow(wb.simulate(case))
    shares = flow["allocation"] / flow["allocation"].sum("producer")
    np.testing.assert_allclose(shares, np.eye(2), atol=1e-4)
    for path, name in zip(paths(flow), flow["streamline_injector"].values, strict=True):
        assert ((path[:, 1] < 4.5) == (name == "I1")).all()


def test_streamlines_between_two_wells_far_from_the_edges_are_circles():
    flow = wb.trace_flow(
        wb.simulate(case_of(uniform(81, 81), [(35, 41)], [(47, 41)])), streamlines=24
    )
    near = [path - (41, 41) for path in paths(flow) if 2 < abs(path[:, 1] - 41).max() < 7]
    assert len(near) >= 6
    for path in near:
        height = path[abs(path[:, 1]).argmax(), 1]
        centre = (height**2 - 6**2) / (2 * height)  # of the circle through both wells and the top
        radii = np.hypot(path[:, 0], path[:, 1] - centre)
        np.testing.assert_allclose(radii, math.hypot(6, centre), atol=0.25)


@settings(max_examples=15)
@given(
    st.integers(0, 99),
    st.integers(1, 3),
    st.lists(st.tuples(st.integers(1, 9), st.integers(1, 8)), min_size=5, max_size=5, unique=True),
)
def test_allocations_add_up_to_the_simulated_rates(seed, layers, cells):
    field = wb.generate_field(shape=(9, 8, layers), seed=seed)
    result = wb.simulate(case_of(field, cells[:2], cells[2:]), "fine")
    flow = wb.trace_flow(result)
    rates = (result["oil_rate"] + result["water_rate"]).values[-1]
    sums = np.append(flow["allocation"].sum("producer"), flow["allocation"].sum("injector"))
    np.testing.assert_allclose(sums, rates, atol=1e-4 * rates.max())
    assert "" not in flow["streamline_producer"].values


def test_streamlines_and_tracers_agree_on_who_feeds_whom():
    flow = wb.trace_flow(wb.simulate("1D"), streamlines=400)
    for (injector, producer), rate in flow["allocation"].to_series().items():
        joins = (flow["streamline_injector"] == injector) & (
            flow["streamline_producer"] == producer
        )
        assert float(joins.mean()) == pytest.approx(
            rate / float(flow["allocation"].sum()), abs=0.02
        )


def test_with_faults_and_gravity_each_cell_balances_and_the_rates_are_the_simulators():
    case = wb.load_case("3D")
    result = wb.simulate(case)
    fluxes = fluxes_at(case, result.isel(snapshot=-1))
    sign = np.array([1 if well.is_injector else -1 for well in case.wells])
    net = np.zeros(fluxes.cells.size)
    np.add.at(net, fluxes.perforation_cell, sign[fluxes.perforation_well] * fluxes.perforation_rate)
    np.add.at(net, fluxes.downstream, fluxes.face_rate)
    np.add.at(net, fluxes.upstream, -fluxes.face_rate)
    assert abs(net).max() < 1e-9 * fluxes.perforation_rate.sum()
    produced = (result["oil_rate"] + result["water_rate"]).values[-1, sign < 0]
    np.testing.assert_allclose(
        wb.trace_flow(result)["allocation"].sum("injector"), produced, rtol=0.02
    )


def test_a_snapshot_flows_as_the_period_that_it_ends():
    result = wb.simulate(small_case(None).with_schedule("P1", [200, 200, 350]))
    assert wb.trace_flow(result)["snapshot"] == 2  # the last at which anything flows
    assert wb.trace_flow(result, year=2)["allocation"].item() > 100
    shut = wb.trace_flow(result, year=3)
    assert (shut["allocation"].item(), shut.sizes["streamline"]) == (0, 0)


def test_a_traced_flow_can_be_saved(tmp_path):
    flow = wb.trace_flow(wb.simulate(small_case()))
    wb.save_result(flow, tmp_path / "flow.nc")
    assert wb.load_result(tmp_path / "flow.nc").equals(flow)
    assert all({"units", "long_name"} <= set(each.attrs) for each in flow.variables.values())
