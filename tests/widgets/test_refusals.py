"""Refused text stays in its box, says why in the form's words, and holds the run back."""

import pytest

import workbench as wb
from tests.widgets.driving import escape, use, view, words
from workbench.widgets.wording import message_in

TYPO = "200, 210, 22o" + ", 230" * 9


@pytest.mark.parametrize(
    ("tab", "label", "typed", "reason"),
    [
        ("Wells", "Schedule", TYPO, "'22o' is not a number"),
        ("Wells", "Schedule", "100", "must be from 2538.16 to 5076.32 psi, its BHP range"),
        ("Wells", "Schedule", "3000 -5", "-5 in period 2 must be a number above 0"),
        ("Wells", "Schedule", "3000 3100", "the schedule has 2 values: must be one number, or 12"),
        ("Wells", "Schedule", "3,000", "does 3,000 mean 3000 or 3?"),
        ("Wells", "Lowest", "6000", "Lowest must be below Highest"),
        ("Wells", "Radius", "40", "must be a number above 0 and at most 32.8084 ft"),
        ("Wells", "Name", "I1", "'I1' is given to 2 wells"),
        ("Case", "Discount rate", "5000", "must be a number from 0 to 100 %/year"),
        ("Case", "Residual oil", "1.5", "must be"),
        ("Plan", "Budget", "0", "must be a whole number from 1"),
        ("Algorithm", "Patience", "2.5", "must be a whole number"),
    ],
)
def test_refused_text_stays_with_its_reason_in_the_users_units(app, tab, label, typed, reason):
    use(app, "Units", "ft")
    use(app, "Panel", tab, wait=False)
    use(app, label, typed, wait=False)
    box, notice = view(app, label), app.session.notice.text
    assert box["value"] == typed and reason in box["error"]
    assert notice.startswith(label) and notice.endswith(box["error"]) and "_" not in notice
    assert not app.session.can_undo


def test_it_holds_the_run_back_from_another_tab_until_it_is_mended(app):
    for label, value in (("Budget", 3), ("Panel", "Case"), ("Oil price", "7o"), ("Panel", "Plan")):
        use(app, label, value)
    assert view(app, "line")["label"] == "Oil price: '7o' is not a number"
    use(app, "Optimize")
    assert view(app, "notice")["label"] == "Not started. Oil price: '7o' is not a number"
    assert not app.session.runs
    for label, value in (("Panel", "Case"), ("Oil price", "70"), ("Optimize", None)):
        use(app, label, value)
    assert "error" not in view(app, "Oil price")
    assert wb.best_case(app.result).economics.oil_price_usd_bbl == 70 and app.session.runs


@pytest.mark.parametrize(
    "give_up",
    [
        lambda app: escape(app, "Oil price"),
        lambda app: use(app, "Revert"),
        lambda app: (use(app, "Panel", "Plan"), use(app, "Undo")),
    ],
)
def test_it_goes_with_escape_revert_or_a_new_value(app, give_up):
    for label, value in (("Panel", "Case"), ("Oil price", 70), ("Oil price", "7o")):
        use(app, label, value)
    give_up(app)
    assert app.session.holds.first is None
    use(app, "Panel", "Case")
    assert float(view(app, "Oil price")["value"]) == app.case.economics.oil_price_usd_bbl


def test_each_well_keeps_its_own_until_it_is_removed(session):
    panel = wb.WellsPanel(session)
    use(panel, "Schedule", TYPO)
    session.select("I1")
    assert view(panel, "Schedule")["value"] == "350"
    assert session.holds.first.reason.startswith("Schedule of P1")
    session.select("P1")
    assert view(panel, "Schedule")["value"] == TYPO
    use(panel, "Remove")
    assert session.holds.first is None


def test_a_pressure_among_the_settings_is_in_the_users_unit(session):
    session.set_look(units="field")
    session.search.configure(algorithm="decoupled")
    panel = wb.AlgorithmPanel(session)
    use(panel, "Fixed BHP", 2900.75)
    assert session.search.options.changed_settings["fixed_bhp_bar"] == pytest.approx(200, 1e-5)
    assert "362.6 psi above" in view(panel, "Fixed BHP")["help"]


def test_a_runs_error_is_in_the_apps_words_and_leaves_names_alone():
    message = "'my_well' passes max_rate_m3_day = 600 at 175 bar; raise max_simulations"
    assert message_in("field", message) == (
        "'my_well' passes the rate limit of 3,774 bbl/day at 2,538 psi; raise the budget"
    )


def test_wells_that_are_too_close_are_measured_in_the_chosen_unit(app):
    case = app.case.move_well("I1", (1, 1)).move_well("P1", (5, 1)).with_well("P1", name="p_1")
    app.session.edit(case.replace(min_spacing_m=304.8))
    app.session.wait()
    assert "I1 and p_1 are 100 m apart, less than the minimum spacing of 304.8 m" in words(app)
    use(app, "Units", "ft")
    assert "are 328.1 ft apart, less than the minimum spacing of 1,000 ft" in words(app)
