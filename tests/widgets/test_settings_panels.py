import json

import pytest

import workbench as wb
from tests.widgets.driving import use, view
from workbench.optimizers.registry import ALGORITHMS

TABLE = "Rows of Sw, krw, kro"


@pytest.mark.parametrize(
    ("label", "typed", "read", "expected"),
    [
        ("Horizon", "20", lambda case: case.periods, 20),
        ("Control periods", "3", lambda case: case.periods, 3),
        ("Discount rate", "5", lambda case: case.economics.discount_rate, 0.05),
        ("Cost of a well", "2.5", lambda case: case.economics.well_cost_usd, 2.5e6),
        ("Oil viscosity", "5", lambda case: case.fluid.oil_viscosity_cp, 5),
        ("Residual oil", ".2", lambda case: case.fluid.residual_oil, 0.2),
    ],
)
def test_a_typed_value_reaches_the_case(session, label, typed, read, expected):
    panel = wb.CasePanel(session)
    use(panel, label, typed)
    assert read(session.case) == pytest.approx(expected)
    assert float(view(panel, label)["value"]) == float(typed)


@pytest.mark.parametrize(
    "typed", ["", "-1", "1e999", "nan", pytest.param("9" * 400, id="huge"), "1,5", "<b>"]
)
@pytest.mark.parametrize("units", ["metric", "field"])
def test_nothing_typed_anywhere_is_an_unexpected_error(session, typed, units):
    session.set_look(units=units)
    start = session.case
    for panel in (kind(session) for kind in (wb.CasePanel, wb.WellsPanel, wb.AlgorithmPanel)):
        views = [each for part in panel.children for each in getattr(part, "views", ())]
        for each in views:
            if each["kind"] == "text" and not each.get("disabled"):
                use(panel, each["key"], typed, wait=False)
                assert not (session.notice and session.notice.text.startswith("Unexpected"))
                session.edit(start)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_setting_is_shown_with_its_line(session, algorithm):
    session.search.configure(algorithm=algorithm)
    lines = {each["help"] for each in wb.AlgorithmPanel(session).settings.views}
    assert {
        each.description for each in ALGORITHMS[algorithm].settings.model_fields.values()
    } <= lines


def test_settings_reach_the_run_and_stay_with_their_algorithm(session):
    panel, search = wb.AlgorithmPanel(session), session.search
    search.configure(algorithm="hybrid")
    use(panel, "Particles", 4)
    use(panel, "Directions", "Plain")
    search.configure(algorithm="pso")
    assert view(panel, "Particles")["value"] == "20"
    search.configure(algorithm="hybrid", max_simulations=10)
    search.start()
    session.wait()
    settings = json.loads(session.result.attrs["settings"])
    assert (settings["particles"], settings["directions"]) == (4, "plain")
    use(panel, "Reset")
    assert view(panel, "Particles")["value"] == "20"


def test_corey_curves_become_a_table_and_come_back(session):
    panel = wb.CasePanel(session)
    for label, value in (("Connate water", 0.1), ("Residual oil", 0.2), ("Water endpoint", 0.6)):
        use(panel, label, value)
    corey = session.case.fluid
    use(panel, "Relperm model", "Table")
    assert view(panel, TABLE)["value"].splitlines()[5].split() == ["0.45", "0.15", "0.25"]
    use(panel, "Relperm model", "Corey")
    assert session.case.fluid == corey


def test_a_pasted_table_reaches_the_case_and_a_refused_one_stays_to_be_mended(session):
    panel = wb.CasePanel(session)
    use(panel, "Relperm model", "Table")
    before = view(panel, TABLE)["value"]
    use(panel, TABLE, wrong := "0.2 0 1\n0.1 0.5 0")
    assert "row 2" in session.notice.text and view(panel, TABLE)["value"] == wrong
    use(panel, TABLE, "Sw\tkrw\tkro\r\n0.2\t0\t1\r\n\r\n0.8, 0.5, 0\r\n")
    assert session.case.fluid.relperm_table == ((0.2, 0, 1), (0.8, 0.5, 0))
    assert json.loads(panel.curves.figure)["data"][0]["y"] == [0, 0.5]
    session.undo()
    assert view(panel, TABLE)["value"] == before
