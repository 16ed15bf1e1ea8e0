"""Case files that name a deck, or give a deck's arrays without one."""

import numpy as np
import pytest

import workbench as wb
from tests.io.eclipse.deck.floods import CONTROLS, FLOODS, by_layer, flood, records
from workbench.model.case import timeline_of
from workbench.model.schedule.timeline import BHP, LIQUID, WATER

RETARGETED = flood(years=(CONTROLS, "TSTEP\n 100 /\n" + records("WELTARG", "I1 WRAT 50"), ""))


def limits(case, name, kind):
    """A well's limit of one kind in each interval of the plan."""
    timeline, n = timeline_of(case), [well.name for well in case.wells].index(name)
    controls = np.array([well.schedule(case.periods) for well in case.wells])
    return [timeline.limits(at, controls[:, p])[n, kind] for at, p in enumerate(timeline.period)]


def well(text):
    return f"[[wells]]\n{text}\n"


def test_a_new_control_replaces_the_dated_limits_of_its_quantity(load):
    assert set(limits(load(RETARGETED)[0], "I1", WATER)) == {160, 50}
    case, _ = load(RETARGETED, well('name = "I1"\nrate_m3_day = 200'))
    assert set(limits(case, "I1", WATER)) == {200}
    assert set(limits(case, "I1", BHP)) == {320}


def test_a_range_starts_from_the_decks_plan_and_frees_the_well(load):
    case, _ = load(RETARGETED, well('name = "I1"\nrate_range_m3_day = [60, 500]'))
    assert case.well("I1").rate_m3_day == (160, 160, 60)
    assert set(limits(case.with_schedule("I1", 500), "I1", WATER)) == {500}


def test_a_control_of_the_other_kind_keeps_the_decks_limit(load):
    toml = well('name = "P1"\nrate_m3_day = 40') + well('name = "I1"\nbhp_bar = 250')
    case, _ = load(flood(), toml)
    assert (limits(case, "P1", LIQUID)[0], limits(case, "P1", BHP)[0]) == (40, 185)
    assert (limits(case, "I1", WATER)[0], limits(case, "I1", BHP)[0]) == (160, 250)


def test_a_well_with_a_new_control_stops_following_its_history(load):
    toml = "start_date = 2031-01-01\n" + well('name = "P1"\nbhp_bar = 150')
    case, _ = load(FLOODS["history"], toml)
    assert set(limits(case, "P1", LIQUID)) == {np.inf}
    assert case.history.wells[2].events[0].oil_rate_m3_day == 70


def test_wells_are_added_and_removed_without_changing_the_past(load):
    new = well('name = "N1"\nkind = "producer"\ncell = [2, 5]\nbhp_bar = 180')
    case, _ = load(flood(), 'start_date = 2032-01-01\nyears = 6\nremove_wells = ["P3"]\n' + new)
    assert [each.name for each in case.wells] == ["I1", "I2", "P1", "P2", "N1"]
    assert "P3" in [each.name for each in case.history.wells]
    assert (case.years, case.periods, case.history.years) == (6, 6, 2)


def test_a_table_changes_only_its_own_keys(load):
    own, _ = load(FLOODS["field_limits"])
    case, notes = load(
        FLOODS["field_limits"],
        "[fluid]\noil_viscosity_cp = 9\n[initial]\noil_water_contact_m = 2020\n"
        "[economics]\noil_price_usd_m3 = 400\n[facilities]\nliquid_capacity_m3_day = 99\n",
    )
    assert (case.fluid, notes) == (own.fluid.replace(oil_viscosity_cp=9), [])
    assert case.initial == own.initial.replace(oil_water_contact_m=2020)
    assert case.facilities.oil_capacity_m3_day == 150
    assert {each.liquid_capacity_m3_day for each in case.facilities.events} == {99}


def test_numbers_replace_a_decks_tables_with_a_word(load):
    case, notes = load(
        FLOODS["gravity_and_pvdo"], "[fluid]\noil_viscosity_cp = 9\noil_exponent = 3"
    )
    assert len(notes) == 2
    assert (case.fluid.oil_viscosity_cp, case.fluid.connate_water) == (9, 0.2)
    assert case.fluid.oil_volume_factor == pytest.approx(1.169, abs=1e-3)


def test_a_contact_replaces_a_decks_listed_saturations(load):
    case, _ = load(
        FLOODS["listed_state"], "[initial]\npressure_bar = 200\noil_water_contact_m = 2020"
    )
    assert case.field.cell_data == {}


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (well('name = "I11"\nskin = 2'), "no well 'I11' to amend.*did you mean 'I1'"),
        (well('name = "I1"\nkind = "injector"'), "'I1' is in the deck: leave out kind"),
        (well('name = "I1"\nrate_range_m3_day = [9, 1]'), "well 'I1': rate_range_m3_day = "),
        (well('name = "I1"\nrate_m3_day = [1, 2]'), "well 'I1': rate_m3_day has 2 values"),
        (well('name = "I1"\nskins = 2'), "well 'I1': unknown key 'skins'"),
        ('remove_wells = ["Q"]', "remove_wells: the deck has no well 'Q'"),
        ("start_date = 2020-01-01", "must be from 2030-01-01 on"),
        ('restart = "A.UNRST"', "restart needs a deck, and a start_date after"),
        ("[field]\nlayers = [1, 2]", "cannot have layers beside deck"),
        ("[cell_data]\nconate_water = 0.1", "did you mean 'connate_water'"),
    ],
)
def test_a_mistake_gets_one_line(load, toml, message):
    with pytest.raises(wb.InputError, match=f"^a.toml: .*{message}"):
        load(flood(), toml)


def test_realisations_share_the_decks_arrays(load, tmp_path):
    for number in (1, 2):
        (tmp_path / f"PERM{number}.INC").write_text(by_layer("PERMX", *[100 * number] * 4))
    case, _ = load(FLOODS["saturation_regions"], '[field]\nrealizations = "PERM*.INC"')
    low, high = case.realizations()
    assert (low.field.permx_md.max(), high.field.permz_md.max()) == pytest.approx((100, 20))
    assert np.nanmax(high.field.cell_data["saturation_region"]) == 3


def test_arrays_come_from_files_without_a_deck(tmp_path):
    (tmp_path / "k.csv").write_text("100,200,300\n100,200,300\n")
    (tmp_path / "sw.csv").write_text("0.2,0.3,0.4\n0.5,0.6,0.7\n")
    (tmp_path / "ends.inc").write_text("SWCR\n6*0.1 /\nSOWCR\n3*0.2 3*0.3 /\n")
    (tmp_path / "a.toml").write_text(
        'years = 1\n[field]\nsource = "k.csv"\nporosity = 0.2\ncell_size_m = [9, 9, 9]\n'
        '[initial]\nwater_saturation = "sw.csv"\n'
        '[cell_data]\nresidual_oil = "ends.inc"\noil_endpoint = 0.8\n'
        + well('name = "P"\nkind = "producer"\ncell = [1, 1]\nbhp_bar = 100')
    )
    data = wb.load_case(tmp_path / "a.toml").field.cell_data
    assert data["initial_water"][0].tolist() == [[0.2, 0.3, 0.4], [0.5, 0.6, 0.7]]
    assert data["residual_oil"][0, :, 0].tolist() == [0.2, 0.3]
    assert (data["oil_endpoint"] == 0.8).all()


@pytest.mark.parametrize(
    "name",
    [
        "equilibrium_regions",
        "three_point_scaling",
        "live_history",
        "carter_tracy_table",
        "recompletion",
        "field_limits",
        "multipliers",
        "saturation_regions",
        "listed_state",
    ],
)
def test_a_saved_case_is_read_back_whole(load, tmp_path, name):
    case, _ = load(FLOODS[name], "start_date = 2031-03-01")
    wb.save_case(case, tmp_path / "a.toml")
    assert wb.load_case(tmp_path / "a.toml") == case


@pytest.mark.parametrize(
    "name", ["plain", "history", "live_history", "targets", "shut_and_convert"]
)
def test_opened_ranges_start_from_the_decks_plan_and_keep_its_limits(load, name):
    case, _ = load(FLOODS[name])
    opened = wb.open_control_ranges(case)
    assert all(each.control_range for each in opened.wells)
    assert wb.evaluate(opened)[0] == pytest.approx(wb.evaluate(case)[0], rel=2e-3)
    loosest = opened.with_schedule("P3", opened.well("P3").control_range[0])
    assert limits(loosest, "P3", BHP)[-1] >= limits(case, "P3", BHP)[-1]


def test_a_bare_deck_is_optimised_with_a_word(load):
    case, _ = load(flood(years=(CONTROLS, *[""] * 7)))
    with pytest.warns(UserWarning, match="A gives no ranges.*I1 0 to 160 m3/day"):
        run = wb.optimize(case, "gps", max_simulations=12)
    assert run["npv_usd"] > wb.simulate(case)["npv_usd"]
    assert wb.best_case(run).columns == case.columns
