import pytest

import workbench as wb
from workbench.model.terms import differences, differing_terms
from workbench.plots.assumptions import assumptions, difference_in_words, main_assumptions

CASE = wb.load_case("1D")


def with_p1(**changes):
    return CASE.with_well("P1", **changes)


def test_a_plans_own_decisions_and_names_are_no_difference():
    case = with_p1(name="north", cell=(3, 3), bhp_bar=200).replace(name="mine", control_periods=12)
    assert differences(case.replace(wells=case.wells[::-1]), CASE) == []


@pytest.mark.parametrize(
    ("case", "topic", "words"),
    [
        (CASE.replace(wells=CASE.wells[:3]), "number of wells", "producers 1, not 2"),
        (with_p1(drilled=False), "number of wells", "producers 1, not 2"),
        (
            with_p1(max_rate_m3_day=None),
            "limits",
            "producers' rate limit none and 600 m³/day, not 600 m³/day",
        ),
        (
            with_p1(bhp_range_bar=(100, 350)),
            "ranges",
            "producers' BHP range 100 to 350 bar and 175 to 350 bar, not 175 to 350 bar",
        ),
        (with_p1(skin=2), "well settings", "producers' skin 2 and 0, not 0"),
        (CASE.replace(min_spacing_m=90), "limits", "minimum spacing 90 m, not 0 m"),
        (
            CASE.replace(economics={"oil_price_usd_bbl": [80, 70]}),
            "economics",
            "oil price $80 to $70/bbl, not $80/bbl",
        ),
        (CASE.replace(fluid={"oil_volume_factor": 1.3}), "fluid", "oil volume factor 1.3, not 1"),
        (
            CASE.replace(facilities={"liquid_capacity_m3_day": 3000}),
            "facilities",
            "liquid capacity 3,000 m³/day, not none",
        ),
    ],
)
def test_any_other_difference_is_named(case, topic, words):
    assert differing_terms(case, CASE) == [topic]
    assert [difference_in_words(each, "metric") for each in differences(case, CASE)] == [words]


def test_a_setting_is_stated_once_it_leaves_its_default():
    assert "Rock compressibility" not in assumptions(CASE, "metric")
    case = CASE.replace(
        fluid={"rock_compressibility_per_bar": 1e-4, "oil_volume_factor": 1.2},
        initial={"pressure_bar": 200},
        economics={"discount_rate": 0.08, "well_cost_usd": 5e6},
    )
    stated = assumptions(case, "field")
    assert stated["Rock compressibility"] == "6.895e-06 per psi"
    assert stated["Initial state"] == "pressure 2,901 psi"
    in_view = main_assumptions(case, "metric")
    assert {"8% discount", "wells $20.00 million in all", "1 more"} <= set(in_view)
