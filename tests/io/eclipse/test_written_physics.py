"""What a case can hold beyond a plain flood reaches OPM Flow, and has its known effect there."""

import datetime

import numpy as np
import pytest

import workbench as wb
from tests.io.eclipse.examples import require_flow
from workbench.backends.flow import FlowBackend
from workbench.io.eclipse.writer.caveats import caveats
from workbench.model.grid.box import BoxGrid
from workbench.model.reservoir.equilibrium import equilibrium
from workbench.model.reservoir.pvt import pvt_of

TABLE = [[0.2, 0, 1], [0.5, 0.25, 0.25], [0.8, 0.9, 0], [1, 1, 0]]
FLUID = wb.Fluid(
    relperm_table=TABLE,
    oil_volume_factor=1.3,
    oil_compressibility_per_bar=1e-4,
    water_compressibility_per_bar=4e-5,
    rock_compressibility_per_bar=5e-5,
)
INJECTOR = wb.Well(name="I", kind="injector", cell=(1, 1), bhp_bar=230)
PRODUCER = wb.Well(name="P", kind="producer", cell=(4, 3), bhp_bar=190, movable=False)
CASE = wb.Case(
    years=2,
    gravity=True,
    field=wb.Field(BoxGrid((4, 3, 3), (100, 100, 10), 1500), 100, 0.25, permz_md=10),
    fluid=FLUID,
    initial={"pressure_bar": 200},
    wells=[INJECTOR, PRODUCER],
)
QUARTERS = np.arange(1, 9) / 4


@pytest.fixture(autouse=True)
def _flow():
    require_flow()


def quarterly(case):
    run = FlowBackend().run(case, report_years=QUARTERS.tolist())
    assert not run.shut_wells
    return run.result(QUARTERS[case.years >= QUARTERS])


def by_layer(*values):
    return np.broadcast_to(np.reshape(values, (3, 1, 1)), (3, 3, 4))


@pytest.mark.parametrize(
    "data",
    [
        {"saturation_region": by_layer(1, 2, 1), "connate_water": by_layer(0.1, np.nan, 0.15)},
        {"matched_water": by_layer(0.3, 0.45, 1)},
        {"initial_water": by_layer(0.3, 0.45, 1)},
    ],
    ids=lambda data: next(iter(data)),
)
def test_flow_starts_from_our_equilibrium(data):
    second = {"relperm_table": [[0.3, 0, 1], [1, 1, 0]], "capillary_table": [[0.3, 2], [1, 0]]}
    fluid = FLUID.replace(capillary_table=[[0.2, 1], [0.4, 0.2], [1, 0]], regions=[second])
    lower = {"pressure_bar": 205, "datum_m": 1540, "oil_water_contact_m": 1524}
    regions = np.broadcast_to([1, 1, 2, 2], (3, 3, 4))
    case = CASE.replace(
        years=0.1,
        fluid=fluid,
        field=CASE.field.replace(cell_data=data | {"equilibrium_region": regions}),
        initial={"pressure_bar": 200, "oil_water_contact_m": 1521, "regions": [lower]},
    )
    run = FlowBackend().run(case, snapshots=True)
    ours = equilibrium(case, np.arange(36), case.field.grid.centres_m()[..., 2].ravel())
    np.testing.assert_allclose(run.snapshots.pressure_bar[0].ravel(), ours.pressure_bar, atol=0.01)
    water = run.snapshots.water_saturation[0].ravel()
    np.testing.assert_allclose(water, ours.water_saturation, atol=2e-3)
    pores_m3 = case.field.pore_volume_m3.ravel() * ours.pvt.pore_volume(ours.pressure_bar)
    oil_m3 = pores_m3 * (1 - ours.water_saturation) @ ours.pvt.oil.shrinkage(ours.pressure_bar)
    assert run.oil_in_place_m3 == pytest.approx(oil_m3, rel=1e-3)


@pytest.mark.parametrize("aquifer_m3", [0, 1e7])
def test_depletion_yields_the_expansion_of_the_reservoir_and_its_aquifer(aquifer_m3):
    table = [[100, 1.32, 2], [300, 1.28, 2.2]]
    fluid = FLUID.replace(oil_volume_factor=1, oil_compressibility_per_bar=0, oil_pvt_table=table)
    tank = {"volume_m3": aquifer_m3, "productivity_m3_day_bar": 50, "compressibility_per_bar": 1e-4}
    aquifers = [{"model": "fetkovich", "faces": [{"side": "i-"}], **tank}] if aquifer_m3 else []
    case = CASE.replace(years=8, gravity=False, fluid=fluid, wells=[PRODUCER], aquifers=aquifers)
    run, pvt = FlowBackend().run(case), pvt_of(fluid, False, 200)
    pores_m3 = case.field.pore_volume_m3.sum()
    oil_m3, water_m3 = 0.8 * pores_m3 * pvt.oil.shrinkage(200), 0.2 * pores_m3 + aquifer_m3 * 1e-3
    room_m3 = pores_m3 * pvt.pore_volume(190) - water_m3 / pvt.water.shrinkage(190)
    assert run.oil_m3[-1, 0] == pytest.approx(oil_m3 - room_m3 * pvt.oil.shrinkage(190), rel=0.02)


def test_a_carter_tracy_aquifer_takes_its_own_table():
    rock = {"permeability_md": 10, "porosity": 0.2, "radius_m": 300, "thickness_m": 30}
    aquifer = wb.Aquifer(
        model="carter-tracy", faces=[{"side": "j-"}], compressibility_per_bar=1e-4, **rock
    )
    closed = aquifer.replace(influence_table=[[0.01, 0.1], [1, 0.8], [1000, 1000]])
    case = CASE.replace(wells=[PRODUCER])
    oil_m3 = [
        FlowBackend().run(case.replace(aquifers=[a])).oil_m3[-1, 0] for a in (aquifer, closed)
    ]
    assert oil_m3[0] > 2 * oil_m3[1]


def test_start_years_events_conversions_and_unequal_periods():
    events = [
        {"year": 0.5, "efficiency": 0.5},
        {"year": 1, "shut": True},
        {"year": 1.25},
        {"year": 1.5, "kind": "injector", "water_rate_m3_day": 7, "bhp_bar": 400},
    ]
    held = {"bhp_bar": None, "rate_m3_day": [20, 30], "rate_target": "oil", "bhp_limit_bar": 100}
    late = PRODUCER.replace(**held, start_year=0.25, events=events)
    other = PRODUCER.replace(name="Q", cell=(4, 1), max_rate_m3_day=11)
    wells = [INJECTOR, late, other]
    result = quarterly(CASE.replace(wells=wells, control_years=[0, 0.75], throttle=True))
    np.testing.assert_allclose(result.oil_rate[:, 1], [0, 20, 10, 15, 0, 30, 0, 0], atol=0.01)
    np.testing.assert_allclose(result.injection_rate[:, 1], [0] * 6 + [7, 7], atol=0.01)
    np.testing.assert_allclose((result.oil_rate + result.water_rate)[:, 2], 11, atol=0.01)


def test_capacities_change_and_end():
    later = [{"year": 0.5, "oil_capacity_m3_day": 30, "voidage_replacement": 1}, {"year": 1.5}]
    facilities = {"liquid_capacity_m3_day": 50, "injection_capacity_m3_day": 70, "events": later}
    result = quarterly(CASE.replace(facilities=facilities))
    np.testing.assert_allclose(result.oil_rate[:6, 1], [50] * 2 + [30] * 4, rtol=0.01)
    np.testing.assert_allclose(result.water_rate[:6, 0], [70] * 2 + [39] * 4, rtol=0.02)
    assert result.oil_rate[6, 1] > 2 * 30


def test_a_well_past_its_water_cut_stays_shut_under_new_controls():
    producer = PRODUCER.replace(bhp_bar=[190, 189, 188, 187], max_water_cut=0.05)
    wet = CASE.replace(fluid=FLUID.replace(initial_water=0.3), control_periods=4)
    limited = quarterly(wet.replace(wells=[INJECTOR, producer]))
    assert (limited.oil_rate[1:, 1] < 0.02 * quarterly(wet).oil_rate[1:, 1]).all()


def test_connections_skin_and_layers_set_the_first_rate():
    def rate(**changes):
        return quarterly(CASE.with_well("P", **changes)).oil_rate[:, 1]

    tight = [
        {"cell": (4, 3, 1), "factor": 0.1},
        {"cell": (3, 3, 1), "factor": 0.1, "start_year": 0.5, "end_year": 1},
    ]
    # The injector holds the field at its own pressure, and kro / (mu B) is 1 / 2.6.
    np.testing.assert_allclose(rate(connections=tight)[[1, 3, 5]], [1.54, 3.08, 1.54], rtol=0.03)
    index = 2 * np.pi * 0.008527 * 100 * 10 / (np.log(0.14 * 100 * 2**0.5 / 0.1) + 500)
    assert rate(layers=(1, 1), skin=500)[1] == pytest.approx(index * 40 / 2.6, rel=0.03)


def test_a_fault_seals_at_its_date():
    event = {"year": 1, "multiplier": 0, "faces": [{"side": "i-", "i": (3, 3)}]}
    injected = quarterly(CASE.replace(transmissibility_events=[event])).water_rate[:, 0]
    assert injected[3] > 100
    assert injected[7] < 0.1


def test_history_is_simulated_but_not_reported():
    observed = {"reservoir_rate_m3_day": "observed", "observed_oil_m3_day": 40}
    whole = CASE.with_well("P", events=[{"year": 0, **observed}, {"year": 0.5}])
    whole = whole.replace(start_date=datetime.date(2030, 1, 1))
    later = whole.replace(start_date=datetime.date(2031, 1, 1))
    expected, result = quarterly(whole), quarterly(later)
    np.testing.assert_allclose(expected.oil_rate[:2, 1], 40, rtol=0.01)
    np.testing.assert_allclose(result.oil_rate, expected.oil_rate[4:], rtol=0.01)
    produced_m3 = expected.oil_rate[:4].sum() * 365 / 4
    assert result.oil_in_place_m3 == pytest.approx(expected.oil_in_place_m3 - produced_m3, rel=1e-3)
    moved = quarterly(later.move_well("P", (2, 1)))
    assert moved.oil_in_place_m3 == pytest.approx(result.oil_in_place_m3, rel=1e-4)
    assert moved.water_rate[0, 1] > 2 * result.water_rate[0, 1]


def test_what_a_deck_cannot_say_is_said():
    event = {"year": 0, "reservoir_rate_m3_day": "observed", "observed_oil_m3_day": 9}
    case = CASE.with_well("P", events=[event | {"oil_rate_m3_day": 5}])
    assert caveats(CASE) == []
    assert "no other rate limit" in quarterly(case).notices[0]
