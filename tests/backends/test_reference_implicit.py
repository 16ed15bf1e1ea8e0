"""The reference simulator's general model against conservation, theory and its own limits."""

import datetime

import numpy as np
import pytest

import workbench as wb
from tests.backends.general_cases import (
    CAPILLARY,
    COMPRESSIBLE,
    FETKOVICH,
    TABLE,
    differences,
    differences_from_flow,
    general_case,
    volumes_m3,
)
from tests.simulator.building import box, injector, producer
from workbench.backends.fast import FastBackend
from workbench.backends.reference.implicit.equations import Equations
from workbench.backends.reference.implicit.simulation import Simulation
from workbench.backends.reference.implicit.wells import Wells
from workbench.backends.reference.simulation import ReferenceBackend
from workbench.model.case import timeline_of

ROCK = np.random.default_rng(1).lognormal(4.5, 0.7, (3, 3, 4))
WELLS = [
    injector((1, 1), bhp_bar=240),
    producer((4, 3), layers=(1, 2), bhp_bar=180),
    producer((4, 1), "P2", rate_m3_day=25, bhp_limit_bar=150, rate_target="oil"),
]
CASE = wb.Case(
    years=1,
    gravity=True,
    field=box(ROCK, (60, 60, 6)),
    fluid=COMPRESSIBLE | {"relperm_table": TABLE, "capillary_table": CAPILLARY},
    initial={"pressure_bar": 200, "oil_water_contact_m": box(ROCK).grid.top_m + 14},
    wells=WELLS,
)
simulate = ReferenceBackend().simulate


@pytest.mark.parametrize(
    "name",
    [
        *(f"small/{name}" for name in ("WATER_ZONE", "SHRINKAGE", "SKIN", "FAULT_IN_SCHEDULE")),
        "public/aquifer/2D_OW_CTAQUIFER",
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_agrees_with_opm_flow(shared, name):
    case = wb.load_case(shared / f"decks/{name}.DATA")
    oil, worst_well = differences_from_flow(case, simulate(case), shared / f"decks/{name}.json")
    assert abs(oil) < 0.01 and worst_well < 0.01


@pytest.mark.parametrize("seed", [0, 2, 3, 6, 16])
def test_the_fast_simulator_agrees_with_it(seed):
    """Between them, these have capacities, a history, an aquifer and incompressible fluids."""
    case = general_case(seed)
    oil, worst_well = differences(case, FastBackend().simulate(case, "fine"), simulate(case))
    assert oil < 0.005 and worst_well < 0.02


def test_a_reservoir_with_a_contact_stays_at_rest():
    aquifer = FETKOVICH | {"faces": [{"side": "k+"}], "compressibility_per_bar": 1e-4}
    case = CASE.replace(wells=[WELLS[0].replace(drilled=False)], aquifers=[aquifer])
    snapshots = simulate(case, snapshots=True).snapshots
    assert np.ptp(snapshots.water_saturation[0]) > 0.5
    assert np.ptp(snapshots.water_saturation, axis=0).max() < 1e-5
    assert np.ptp(snapshots.pressure_bar, axis=0).max() < 1e-3


def test_capacities_hold_and_each_phase_is_conserved():
    case = CASE.replace(facilities={"liquid_capacity_m3_day": 90, "injection_capacity_m3_day": 100})
    simulation = Simulation(case, 1, None)
    before = simulation.reservoir.fluids(simulation.state).stored.sum(axis=1)
    result = simulation.run(case, snapshots=False)
    after = simulation.reservoir.fluids(simulation.state).stored.sum(axis=1)
    oil, produced, injected = volumes_m3(case, result).sum(axis=1)
    np.testing.assert_allclose(after - before, [injected - produced, -oil], rtol=1e-4)
    np.testing.assert_allclose((result.oil_rate + result.water_rate)[:, 1:].sum(axis=1), 90)
    assert result.injection_rate.max() == pytest.approx(100)
    assert result.oil_in_place_m3 == before[1]


def test_a_tank_with_an_aquifer_follows_fetkovich():
    """Once the tank itself has settled, p = p0 - q t / (c V) - q / J, but for the tank's share."""
    aquifer = FETKOVICH | {"faces": [{"side": "i+"}], "compressibility_per_bar": 1e-4}
    case = wb.Case(
        years=1,
        field=box([5000], (300, 300, 20)),
        fluid={
            "relperm_table": TABLE,
            "rock_compressibility_per_bar": 1e-4,
            "bubble_point_bar": 190,
        },
        initial={"pressure_bar": 200},
        aquifers=[aquifer],
        wells=[producer((1, 1), rate_m3_day=60, bhp_limit_bar=10)],
    )
    result, tank, beyond = simulate(case, snapshots=True), 1e-4 * 3.6e5, 1e-4 * 3e7
    expected = 200 - 60 * 365 / (tank + beyond) - 60 / 4 * (beyond / (tank + beyond)) ** 2
    assert result.snapshots.pressure_bar[-1].item() == pytest.approx(expected, abs=0.02)
    assert "below the bubble point of 190 bar" in result.notices[0]


def test_a_wet_producer_is_shut_for_good():
    result = simulate(CASE.with_well("P1", max_water_cut=0.5))
    oil, water = result.oil_rate[:, 1], result.water_rate[:, 1]
    flows = oil > 0
    assert flows[0] and not flows[flows.argmin() :].any()
    assert 0.45 < (water[flows] / (oil + water)[flows]).max() < 0.5


def test_a_history_leads_to_the_same_state():
    whole = CASE.replace(start_date=datetime.date(2030, 1, 1), years=2)
    later = whole.replace(start_date=datetime.date(2031, 1, 1))
    second_year = simulate(whole).oil_rate[16:].mean(axis=0)
    np.testing.assert_allclose(simulate(later).oil_rate.mean(axis=0), second_year, rtol=0.01)


@pytest.mark.parametrize("rule", ["upstream", "harmonic"])
def test_on_a_plain_flood_it_agrees_with_the_sequential_method(rule):
    wells = [injector((1, 1), rate_m3_day=60, bhp_limit_bar=260), *WELLS[1:2]]
    case = wb.Case(years=1, gravity=True, field=CASE.field, wells=wells, face_mobility=rule)
    found = Simulation(case, 1, None).run(case, snapshots=False)
    assert max(differences(case, found, simulate(case))) < 0.005


@pytest.mark.parametrize("rule", ["upstream", "harmonic"])
def test_a_newton_step_is_exact_to_first_order(rule):
    """With a capacity and voidage replacement binding, and one well at a limit of its own."""
    wells = [*WELLS, producer((2, 3), "P3", bhp_bar=170), injector((3, 2), "I2", bhp_bar=250)]
    facilities = {"liquid_capacity_m3_day": 300, "voidage_replacement": 0.9}
    case = CASE.replace(wells=wells, facilities=facilities, face_mobility=rule)
    aquifer = FETKOVICH | {"faces": [{"side": "i+"}], "compressibility_per_bar": 1e-4}
    simulation = Simulation(case.replace(aquifers=[aquifer]), 1, None)
    simulation.influxes[0].begin_step(10, 10)
    reservoir, rng = simulation.reservoir, np.random.default_rng(0)
    state = np.array([rng.uniform(195, 205, ROCK.size), rng.uniform(0.2, 0.75, ROCK.size)])
    wells = Wells(case, reservoir)
    wells.begin_step(timeline_of(case), 0, set(), state)
    equations = Equations(reservoir, wells, simulation.influxes, state, 10)
    residual, controls, _ = equations.residual(state)
    assert [each.held.tolist() for each in controls.capacities] == [[1, 3], [0, 4]]
    step = equations.newton_step(equations.jacobian(state, controls), residual)
    change = (equations.residual(state + 1e-6 * step)[0] - residual) / 1e-6
    np.testing.assert_allclose(change, -residual, atol=1e-4 * abs(residual).max())
