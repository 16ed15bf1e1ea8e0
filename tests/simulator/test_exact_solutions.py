"""Cases whose answer is known on paper."""

import numpy as np
import pytest

import workbench as wb
from tests.simulator.building import box, injector, liquid_rate, producer, totals_m3

DARCY = 0.00852702  # m3/day from mD m bar / cP
BAR_PER_M = 9.80665e-5  # for each kg/m3
# With these the total mobility is 1 / cP at every saturation.
LINEAR = wb.Fluid(oil_viscosity_cp=1, water_exponent=1, oil_exponent=1)


def well_index(kx, ky, dx, dy, dz, radius=0.1):
    ratio = ky / kx
    equivalent = 0.28 * np.sqrt(ratio**0.5 * dx**2 + ratio**-0.5 * dy**2)
    equivalent /= ratio**0.25 + ratio**-0.25
    return DARCY * 2 * np.pi * np.sqrt(kx * ky) * dz / np.log(equivalent / radius)


@pytest.mark.parametrize("viscosity", [0.5, 2, 20])
@pytest.mark.parametrize(("accuracy", "smear"), [("default", 0.01), ("fine", 0.005)])
def test_a_line_flood_follows_buckley_and_leverett(viscosity, accuracy, smear):
    cells, pore_volumes = 1000, 1.6
    field = box(np.full(cells, 1000), (1, 10, 10))
    rate = pore_volumes * field.pore_volume_m3.sum() / (8 * 365)
    wells = [injector((1, 1), rate_m3_day=rate, bhp_limit_bar=2000), producer((cells, 1))]
    case = wb.Case(years=8, field=field, fluid={"oil_viscosity_cp": viscosity}, wells=wells)
    result = wb.simulate(case, accuracy)

    behind = np.linspace(1, 1 / np.sqrt(1 + viscosity), 5000)  # from the inlet to the shock
    mobility = viscosity * behind**2 + (1 - behind) ** 2
    speed = 2 * viscosity * behind * (1 - behind) / mobility**2
    position = (np.arange(cells) + 0.5) / cells

    def exact(injected):
        return np.interp(position, speed * injected, behind, right=0)

    after_a_year = result["water_saturation"].sel(snapshot=1).values.ravel()
    assert abs(after_a_year - exact(pore_volumes / 8)).mean() < smear
    recovery = totals_m3(result)[0].sum() / field.pore_volume_m3.sum()
    assert recovery == pytest.approx(exact(pore_volumes).mean(), rel=0.005)


def test_rate_and_npv_of_resistances_in_series():
    kx, (dx, dy, dz) = np.array([50.0, 400, 10, 120, 80]), (400, 300, 20)
    field = box(kx, (dx, dy, dz), permy_md=[[3 * kx]])
    economics = wb.Economics(water_disposal_usd_bbl=0, oil_price_usd_bbl=0, well_cost_usd=1e6)
    wells = [injector((1, 1)), producer((5, 1))]
    result = wb.simulate(
        wb.Case(years=3, field=field, fluid=LINEAR, economics=economics, wells=wells)
    )

    halves = dx / 2 / (DARCY * kx * dy * dz)
    resistance = (halves[:-1] + halves[1:]).sum() + (1 / well_index(kx, 3 * kx, dx, dy, dz))[
        [0, -1]
    ].sum()
    rate = 150 / resistance
    np.testing.assert_allclose(liquid_rate(result, "P1"), rate, rtol=1e-6)
    np.testing.assert_allclose(result["peak_rate"], rate, rtol=1e-6)
    barrels = rate * 365 / 0.158987294928 * (1 - 1.1**-3) / np.log(1.1)
    assert float(result["npv_usd"]) == pytest.approx(-8 * barrels - 2e6, rel=1e-6)


def test_a_column_of_water_in_the_injector_adds_to_its_pressure():
    field = box(np.full((1, 1, 2), 100), (25, 25, 10))
    deep = {"datum_m": 5 - 1000}
    wells = [injector((1, 1), bhp_bar=200, **deep), producer((2, 1), bhp_bar=200, **deep)]
    case = wb.Case(years=1e-4, gravity=True, field=field, fluid=LINEAR, wells=wells)
    resistance = 25 / (DARCY * 100 * 250) + 2 / well_index(100, 100, 25, 25, 10)
    peak = float(wb.simulate(case)["peak_rate"][0])
    assert peak == pytest.approx((1000 - 850) * BAR_PER_M * 1000 / resistance, rel=1e-5)


@pytest.mark.parametrize("oil_density", [700, 1300])
def test_the_heavier_fluid_sinks_to_the_bottom_of_a_closed_column(oil_density):
    fluid = LINEAR.replace(initial_water=0.5, oil_density_kg_m3=oil_density)
    field = box(np.full((10, 1, 1), 1000), (25, 25, 1))
    wells = [producer((1, 1), rate_m3_day=0, bhp_limit_bar=100)]
    result = wb.simulate(wb.Case(years=20, gravity=True, field=field, fluid=fluid, wells=wells))
    settled = np.repeat([0, 1] if oil_density < 1000 else [1, 0], 5)
    np.testing.assert_allclose(result["water_saturation"][-1].values.ravel(), settled, atol=0.01)
    gradient = np.diff(result["pressure"][0].values.ravel())
    np.testing.assert_allclose(gradient, (1000 + oil_density) / 2 * BAR_PER_M, rtol=1e-3)


def test_a_quarter_five_spot_is_symmetric_about_its_diagonal():
    values = np.exp(np.random.default_rng(0).normal(4, 1, (21, 21)))
    wells = [injector((1, 1)), producer((21, 4)), producer((4, 21), "P2")]
    result = wb.simulate(wb.Case(years=12, field=box(values + values.T), wells=wells))
    saturation = result["water_saturation"].values[:, 0]
    assert result["water_rate"].sel(well="P1")[-1] > 0
    np.testing.assert_allclose(saturation, saturation.swapaxes(1, 2), atol=1e-6)
    np.testing.assert_allclose(result["oil_rate"][:, 1], result["oil_rate"][:, 2], rtol=1e-7)


def test_equal_layers_flow_as_one_thick_layer():
    values = np.exp(np.random.default_rng(1).normal(4, 1, (40, 40)))
    wells = [injector((3, 5)), producer((33, 30))]
    one = wb.Case(years=12, field=box(values, (25, 25, 20)), wells=wells)
    five = one.replace(field=box([values] * 5, (25, 25, 4)))  # large enough for multigrid
    thick, layered = wb.evaluate([one, five])
    assert layered == pytest.approx(thick, rel=2e-4)


def test_a_table_of_corey_curves_flows_as_they_do():
    corey = wb.Fluid(connate_water=0.2, residual_oil=0.1, water_exponent=3, water_endpoint=0.5)
    saturations = np.linspace(0.2, 0.9, 1001)
    table = np.column_stack((saturations, *corey.relative_permeability(saturations)))
    case = wb.load_case("1A").replace(fluid=corey)
    expected, found = wb.evaluate([case, case.replace(fluid={"relperm_table": table})])
    assert found == pytest.approx(expected, rel=2e-4)
