"""The folding sections: every key can be set, and no input harms a key that it does not show."""

import pytest

import workbench as wb
from tests.small import small_case
from tests.widgets.driving import shown, use, view
from workbench.model.reservoir.aquifer import AquiferFaces
from workbench.model.schedule.events import TransmissibilityEvent
from workbench.model.schedule.facilities import CapacityEvent
from workbench.model.well import Connection, Controls
from workbench.widgets.components import controls


@pytest.fixture
def session(private_folders, caplog, monkeypatch):
    """Forms need no simulation."""
    monkeypatch.setattr(wb.Session, "_simulate", lambda self: None)
    opened = wb.Session(small_case(shape=(9, 8, 2)))
    yield opened
    opened.close()
    assert [each.exc_text for each in caplog.get_records("call") if each.name == "workbench"] == []


def fill(panel, *pairs):
    for label, value in pairs:
        use(panel, label, value)
        assert panel.session.notice is None, label


def keys_on(panel):
    return {each["key"] for part in shown(panel, controls.Controls) for each in part.views}


def missing(model, place, keys):
    return {key for key in model.model_fields if place + key not in keys}


def test_every_key_of_the_case_has_an_input(session):
    panel = wb.CasePanel(session)
    fill(panel, ("Initial pressure", 200), ("Gravity", True), ("Add aquifer", None))
    fill(
        panel,
        *((f"Add {each}", None) for each in ("later limits", "change", "rock type", "region")),
    )
    keys = keys_on(panel)
    use(panel, "Model", "Carter")
    keys |= keys_on(panel)

    assert missing(wb.Fluid, "fluid.", keys) == {"relperm_table"}  # under "Relperm model"
    for model, place in (
        (wb.Economics, "economics."),
        (wb.InitialState, "initial."),
        (wb.Facilities, "facilities."),
        (CapacityEvent, "facilities.events.1."),
        (wb.Aquifer, "aquifers.1."),
        (AquiferFaces, "aquifers.1.faces.1."),
        (TransmissibilityEvent, "transmissibility_events.1."),
    ):
        assert missing(model, place, keys) == set()


def test_every_key_of_a_well_has_an_input(session):
    panel, keys = wb.WellsPanel(session), set()
    for step in (
        *(("Add event", None), ("Convertible", True), ("Control mode", "Rate")),
        *(("other_controls", "BHP"), ("other_controls", "Rate")),
        *(("Shape", "Horizontal"), ("Shape", "Cell by cell"), ("Shape", "Vertical")),
    ):
        fill(panel, step)
        keys |= keys_on(panel)

    always_shown = {"name", "kind", "cell", "movable", "radius_m", "datum_m", "cost_usd"}
    always_shown |= {"max_rate_m3_day", *Controls.model_fields} - {"rate_target"}
    assert missing(wb.Well, "", keys) == always_shown
    assert missing(wb.WellEvent, "events.1.", keys) == set()
    assert missing(Connection, "connections.1.", keys) == set()
    assert missing(Controls, "other_controls.", keys) == set()


def test_sections_stay_folded_until_a_case_uses_them(session):
    panel = wb.CasePanel(session)
    assert view(panel, "Initial pressure")["folded"]
    session.edit(lambda case: case.replace(initial={"pressure_bar": 200}))
    assert not view(panel, "Initial pressure")["folded"]
    assert view(panel, "Oil compressibility")["folded"]


def test_field_units_are_converted(session):
    session.set_look(units="field")
    panel = wb.CasePanel(session)
    fill(
        panel,
        *(("Gravity", True), ("Initial pressure", 2900.75), ("Oil-water contact", 100)),
        *(("Oil compressibility", "1e-5"), ("Dissolved gas", 1), ("Drilling cost", 1000)),
        *(("Gas price", 3), ("Liquid capacity", 6289.81), ("Operating cost", "2, 3")),
        *(("fluid.capillary_table", "Sw Pc\n0 14.5038\n1 0"), ("Add aquifer", None)),
        ("Productivity", 1),
    )
    case = session.case
    assert [
        *(case.initial.pressure_bar, case.initial.oil_water_contact_m),
        *(case.fluid.oil_compressibility_per_bar, case.fluid.solution_gas_m3_m3),
        *(case.economics.drilling_cost_usd_m, case.economics.gas_price_usd_m3),
        *(case.facilities.liquid_capacity_m3_day, *case.economics.operating_cost_usd_year),
        *(case.fluid.capillary_table[0][1], case.aquifers[0].productivity_m3_day_bar),
    ] == pytest.approx(
        [200, 30.48, 1.45038e-4, 178.108, 3280.84, 0.105944, 1000, 2e6, 3e6, 1, 2.30592], rel=1e-5
    )


def test_prices_by_year_and_for_a_cubic_metre(session):
    panel = wb.CasePanel(session)
    fill(panel, ("Oil price", "80, 75, 70"))
    assert session.case.economics.oil_price_usd_bbl == (80, 75, 70)
    fill(panel, ("Prices are for", "A cubic"), ("Oil price", 500))
    assert session.case.economics.oil_price_usd_bbl == pytest.approx(79.4936, abs=1e-4)


@pytest.mark.parametrize(
    ("label", "typed", "reason"),
    [
        ("Oil compressibility", "1e-4", "set it under Initial state"),
        ("Oil price", "80 100", "Type 80100, or 80, 100"),
        ("fluid.capillary_table", "0 1\n0 0", "row 2: sw must rise"),
        ("fluid.capillary_table", "0 1\n1", "row 2 must have 2 numbers"),
        ("Start date", "next May", "is not a date"),
        ("Periods begin in years", "1, 2", "must begin with 0"),
    ],
)
def test_refused_text_stays_in_its_box(session, label, typed, reason):
    panel, before = wb.CasePanel(session), session.case
    use(panel, label, typed)
    assert session.case is before
    assert view(panel, label)["value"] == typed
    assert reason in view(panel, label)["error"]


def test_unequal_periods_keep_the_timing_of_every_schedule(session):
    steps = [200, 210, 220, 230]
    other = {"bhp_bar": [300, 310, 320, 330]}
    session.edit(lambda case: case.replace(years=4, control_periods=4))
    session.edit(lambda case: case.with_well("P1", bhp_bar=steps, other_controls=other))
    case_panel, wells = wb.CasePanel(session), wb.WellsPanel(session)

    fill(case_panel, ("Periods begin in years", "0, 1, 3.5"))
    assert session.case.well("P1").bhp_bar == (200, 220, 230)
    assert session.case.well("P1").other_controls.bhp_bar == (300, 320, 330)
    assert wells.editor.schedule["edges"] == [0, 0.25, 0.875, 1]
    fill(case_panel, ("Control periods", 4))
    assert session.case.well("P1").bhp_bar == (200, 220, 220, 230)


def test_a_horizontal_well_moves_whole(session):
    panel = wb.WellsPanel(session)
    fill(panel, ("Shape", "Horizontal"), ("Length", 150), ("Length range", "100, 300"))
    fill(panel, ("Cell", "6, 5"))
    assert session.case.column_of("P1") == (6, 5)
    assert view(panel, "Length")["value"] == "150"
    use(panel, "Cell", "60, 5")
    assert "must be from 1 to 9" in view(panel, "Cell")["error"]


def test_older_inputs_keep_the_keys_that_they_do_not_show(session):
    panel = wb.WellsPanel(session)
    fill(panel, ("Control mode", "Rate"), ("Rate target", "Oil"), ("Water-cut limit", 95))
    fill(panel, ("Producer", None))
    assert session.case.wells[-1].rate_target == "oil"
    fill(panel, ("Well", "P1"), ("Control mode", "BHP"), ("Control mode", "Rate"))
    assert (session.case.well("P1").rate_target, session.case.well("P1").max_water_cut) == (
        "oil",
        0.95,
    )

    fill(panel, ("Shape", "Cell by cell"), ("Own skin", 3), ("Skin", 1))
    use(panel, "Pinned", False)
    assert "choose another Shape first" in session.notice.text
    assert [each.skin for each in session.case.well("P1").connections] == [None, None]
    fill(panel, ("Cell", "4, 4"))
    assert (session.case.well("P1").connections, session.case.well("P1").layers) == ((), (1, 2))


def test_events_stay_in_order_and_bar_a_change_of_kind(session):
    panel = wb.WellsPanel(session)
    fill(panel, ("Add event", None), ("Add event", None), ("Most oil", 50))
    fill(panel, ("events.2.year", 0.5))
    assert [(e.year, e.oil_rate_m3_day) for e in session.case.well("P1").events] == [
        (0.5, 50),
        (1, None),
    ]
    assert view(panel, "Most oil")["value"] == "50"
    use(panel, "Kind", "Injector")
    assert "drop their limits first" in session.notice.text
    fill(panel, ("Drop their limits", None), ("Kind", "Injector"))


def test_an_undrilled_well_is_marked(session):
    panel, map_panel = wb.WellsPanel(session), wb.MapPanel(session)
    fill(panel, ("Drilled", False))
    assert "P1 (undrilled)" in view(panel, "Well")["options"]
    assert [each["name"] for each in map_panel.map.wells if each["undrilled"]] == ["P1"]


def test_rock_types_by_layer(session):
    fill(wb.CasePanel(session), ("Add rock type", None), ("Rock type by layer", "2, 1"))
    assert session.case.field.cell_data["saturation_region"][:, 0, 0].tolist() == [2, 1]
