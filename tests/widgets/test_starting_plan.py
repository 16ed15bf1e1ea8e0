from dataclasses import replace

import numpy as np
import pytest

import workbench as wb
from tests.widgets.driving import use, words
from workbench.widgets.edits.starting_plan import starting_plan


def buried(field, top_m):
    return field.replace(grid=replace(field.grid, top_m=top_m))


def check(plan):
    result = wb.simulate(plan.case)
    assert result["feasible"] and result["npv_usd"] == plan.npv_usd > 0
    return result


@pytest.mark.parametrize("seed", range(20))
def test_any_field_gets_a_feasible_plan_that_pays(seed):
    draw = np.random.default_rng(seed)
    size_m = 10 ** draw.uniform(-0.5, 2.5)
    field = wb.generate_field(
        str(draw.choice(["lognormal", "channels", "layers"])),
        shape=(draw.integers(2, 15), draw.integers(6, 15), draw.choice([1, 4])),
        cell_size_m=(size_m, size_m, draw.choice([1, 30])),
        mean_md=10 ** draw.uniform(-1, 4),
        ln_std=draw.uniform(0, 3),
        seed=seed,
    )
    case = wb.load_case(str(draw.choice(["1B", "1D", "3D"])))
    case = case.replace(fluid={"oil_viscosity_cp": draw.choice([1, 200])}, min_spacing_m=300)
    check(starting_plan(case, buried(field, draw.choice([0, 400, 5000]))))


def test_pressures_follow_the_depth_and_the_drawdown_the_permeability():
    def pressures_bar(mean_md, top_m):
        field = buried(wb.generate_field("uniform", shape=(12, 12), mean_md=mean_md), top_m)
        injector, producer = starting_plan(wb.load_case("1B"), field).case.wells
        return injector.bhp_bar, producer.bhp_bar, producer.bhp_range_bar[0]

    for top_m in (500, 4000):
        high, _, low = pressures_bar(0.1, top_m)
        assert (high, low) == pytest.approx((0.16 * top_m, 0.05 * top_m), rel=0.05)
    drawdowns = [np.subtract(*pressures_bar(md, 2000)[:2]) for md in (50, 500)]
    assert drawdowns[0] == pytest.approx(10 * drawdowns[1], rel=0.15)


def test_wells_leave_a_sealed_pocket_and_tight_rock():
    field = wb.generate_field("uniform", shape=(20, 20))
    active, rock_md = np.ones((1, 20, 20), bool), np.full((1, 20, 20), 100.0)
    active[0, 7, :8] = active[0, :8, 7] = False  # around I1
    rock_md[0, 12:18, 12:18] = 1e-3  # around P1
    plan = starting_plan(wb.load_case("1B"), wb.Field(field.grid, rock_md, 0.2, active=active))
    check(plan)
    assert max(plan.case.well("I1").cell) > 8
    i, j = plan.case.well("P1").cell
    assert rock_md[0, j - 1, i - 1] == 100


def test_every_realisation_keeps_the_limits_and_a_lone_well_gets_a_partner():
    rocks = [wb.generate_field(shape=(9, 8), seed=seed) for seed in range(4)]
    case = wb.load_case("1B")
    case = case.replace(wells=case.wells[1:], economics={"well_cost_usd": 1e6})
    plan = starting_plan(case, rocks[0].replace(realizations=rocks))
    assert check(plan)["realization_feasible"].all()
    assert [well.kind for well in plan.case.wells] == ["producer", "injector"]


def test_the_panel_says_what_it_did_and_can_be_told_not_to(session):
    panel, fields = wb.FieldPanel(session), list(wb.builtin_fields())
    use(panel, "table", fields.index("channels"))
    assert "with a starting plan that suits it: injectors at" in session.notice.text
    assert "an assumed depth of 2,000 m" in words(panel)
    assert session.result["feasible"] and session.case.face_mobility == "upstream"
    use(panel, "table", fields.index("patchy"))
    assert session.case.face_mobility == "harmonic"
    session.edit("1B")
    use(panel, "Fit a starting plan to each field", False)
    use(panel, "table", fields.index("channels"))
    assert session.case.wells == wb.load_case("1B").wells
    assert "with the last plan" in session.notice.text


def test_prices_at_which_nothing_pays_are_said_to_be_so(session):
    session.edit(lambda case: case.replace(economics={"oil_price_usd_bbl": 5}))
    use(wb.FieldPanel(session), "table", list(wb.builtin_fields()).index("uniform"))
    assert "No plan that was tried pays" in session.notice.text
    assert session.notice.level == "warning" and session.result["feasible"]
