"""What must hold for any case."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import workbench as wb
from tests.simulator.building import assert_conserves_mass, box, injector, producer, totals_m3

seeds = st.integers(0, 2**32 - 1)


def awkward_case(seed):
    """Holes, sealed layers, huge contrasts, and wells of both kinds on both controls."""
    rng = np.random.default_rng(seed)
    shape = rng.choice([1, 3, 6]), rng.integers(2, 12), rng.integers(1, 12)
    values = (100 * np.exp(rng.normal(0, rng.choice([0, 1, 3]), shape))).clip(max=1e7)
    active = rng.random(shape) > rng.choice([0, 0.1, 0.5])
    active[0, 0, 0] = True
    size = (*rng.uniform(5, 100, 2), rng.uniform(0.5, 20))
    vertical = values * rng.choice([0, 0.01, 1])
    field = box(values, size, rng.uniform(0.01, 0.35, shape), permz_md=vertical, active=active)
    periods, wells = rng.integers(1, 5), []
    for number in range(rng.integers(1, 7)):
        make, limit = (injector, 350) if rng.random() < 0.45 else (producer, 150)
        control = {"bhp_bar": rng.choice([150, 200, 300, 349.9, 350, 400], periods)}
        if rng.random() < 0.4:
            control = {
                "rate_m3_day": rng.choice([0, 10, 50, 1000], periods),
                "bhp_limit_bar": limit,
            }
        wells.append(make(1 + rng.integers(shape[:0:-1]), f"W{number}", **control))
    fluid = wb.Fluid(
        oil_viscosity_cp=rng.choice([0.3, 2, 50, 1000]),
        water_exponent=rng.choice([1, 2, 4]),
        oil_exponent=rng.choice([1.5, 2, 4]),
        connate_water=0.1,
        residual_oil=0.2,
        initial_water=rng.choice([0.1, 0.1, 0.3, 0.8]),
        oil_density_kg_m3=rng.choice([600, 850, 1100]),
    )
    return wb.Case(
        years=rng.choice([0.1, 3, 20]),
        control_periods=periods,
        gravity=bool(rng.integers(2)),
        field=field,
        fluid=fluid,
        wells=wells,
    )


@settings(max_examples=200)
@given(seeds)
@example(479)  # only producers, in regions that they hold at different pressures
@example(149)  # a rate without an outlet, in a region whose pressure has no level
@example(124)  # a trial step takes a saturation to where the mobility's tangent is negative
def test_mass_is_conserved_and_nothing_leaves_its_bounds(seed):
    case = awkward_case(seed)
    result = wb.simulate(case)
    assert_conserves_mass(result)
    assert result["oil_rate"].min() >= 0 and result["water_rate"].min() >= 0
    assert ((result["oil_rate"] + result["water_rate"]) <= result["peak_rate"] * (1 + 1e-9)).all()
    # The wells stay between 150 and 400 bar. A region that nothing drives may lie further off.
    assert (abs(result["pressure"].values[:, case.field.active] - 275) < 1000).all()
    for well, peak in zip(case.wells, result["peak_rate"].values, strict=True):
        assert well.rate_m3_day is None or peak <= max(well.rate_m3_day) * (1 + 1e-9)
    period_ends = np.arange(1, case.periods + 1) * case.years / case.periods
    assert np.isclose(result["time"].values[:, None], period_ends).any(axis=0).all()


def plan_on_1d(seed):
    rng = np.random.default_rng(seed)
    case = wb.load_case("1D")
    cells = rng.choice(50 * 60, 4, replace=False)
    for well, cell in zip(case.wells, cells, strict=True):
        case = case.move_well(well.name, (cell % 50 + 1, cell // 50 + 1))
        if not well.is_injector:
            case = case.with_schedule(well.name, rng.uniform(175, 380, 12).clip(max=350))
    return case


@settings(max_examples=25)
@given(seeds)
def test_default_accuracy_is_within_the_references_tolerances_of_fine(seed):
    case = plan_on_1d(seed)
    default, fine = wb.simulate(case), wb.simulate(case, "fine")
    oil, water = totals_m3(fine)
    # Where costs nearly cancel the income, the NPV itself is no scale for its error.
    scale = max(abs(float(fine["npv_usd"])), 0.25 * 80 * oil.sum() / 0.159)
    assert abs(default["npv_usd"] - fine["npv_usd"]) < 0.005 * scale
    assert (abs(np.subtract(totals_m3(default), (oil, water))) <= 0.02 * (oil + water) + 100).all()
    np.testing.assert_allclose(default["peak_rate"], fine["peak_rate"], rtol=0.02, atol=0.1)


@settings(max_examples=10)
@given(seeds)
def test_a_mirrored_field_and_shifted_pressures_give_the_same_npv(seed):
    case = plan_on_1d(seed)
    wells = [
        well.replace(
            cell=(51 - well.cell[0], well.cell[1]),
            bhp_bar=np.add(well.bhp_bar, 100),
            bhp_range_bar=None,
        )
        for well in reversed(case.wells)
    ]
    mirrored = case.replace(field=box(case.field.permx_md[..., ::-1], (25, 25, 25)), wells=wells)
    expected, found = wb.evaluate([case, mirrored])
    assert found == pytest.approx(expected, rel=1e-6)


def test_a_result_does_not_depend_on_its_batch_or_the_workers():
    plans = [*map(plan_on_1d, range(6)), wb.load_case("3D")]
    alone = [float(wb.simulate(plan)["npv_usd"]) for plan in plans]
    assert wb.evaluate(plans, workers=1).tolist() == alone
    assert wb.evaluate(plans[::-1], workers=3).tolist() == alone[::-1]
