import json

import pytest

import workbench as wb
from tests.widgets.driving import use, view
from workbench.optimizers.registry import ALGORITHMS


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
