"""What a deck becomes, what is said about it, and what is refused."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb
from tests.io.eclipse.deck.floods import (
    CONTROLS,
    FLOODS,
    PVT,
    WELLS,
    by_layer,
    flood,
    live,
    records,
)
from workbench.cli import main
from workbench.io.storage.case_file import read_case


def with_keywords(text):
    return flood(years=(CONTROLS, text))


def line_of(deck, text):
    return deck[: deck.index(text)].count("\n") + 1


def test_a_plain_deck_gives_plain_pinned_wells(load):
    case, notes = load(flood())
    assert (notes, case.gravity, str(case.start_date), case.years) == ([], True, "2030-01-01", 3)
    injector, producer = case.well("I1"), case.well("P3")
    assert (injector.rate_m3_day, injector.bhp_limit_bar, injector.events) == (160, 320, ())
    assert (producer.cell, producer.layers, producer.bhp_bar) == ((5, 4), (1, 3), 185)
    assert producer.datum_m == pytest.approx(case.field.grid.centres_m()[0, 3, 4, 2])
    assert case.drilling_cost_usd == 0
    assert not any(well.movable for well in case.wells)


def test_a_well_is_held_at_the_limit_that_the_deck_names(load):
    controls = records("WCONPROD", "P1 OPEN BHP 3* 9000 1* 180", "P2 OPEN ORAT 50 2* 90 1* 150")
    case, _ = load(flood(years=(CONTROLS + controls, "")))
    for each in (case, case.replace(control_periods=5)):
        assert (each.well("P1").bhp_bar, each.well("P2").rate_target) == (180, "oil")
        assert each.well("P1").events[0].liquid_rate_m3_day == 9000


def test_reports_and_solver_settings_give_no_warning(load):
    reports = "RPTSCHED\n WELSPECS SWAT\n FIP=2 /\nTUNING\n 1 10 /\n/\n/\nWRFT\n/\nNEXTSTEP\n 1 /\n"
    case, notes = load(with_keywords(reports + records("WELTARG", "I1 WRAT 50")))
    assert (notes, case.well("I1").rate_m3_day) == ([], (160, 50))


@pytest.mark.parametrize(
    ("deck", "at", "words"),
    [
        (with_keywords(records("WTEST", "P1 30 E")), "WTEST", "never opened again"),
        (with_keywords(records("WCONPRD", "P1 SHUT")), "WCONPRD", "WCONPRD is left out"),
        (with_keywords(records("WCONPROD", "P1 OPEN BHP 5* 99 20 1")), " P1 OPEN", "tubing-head"),
        (
            with_keywords("ACTIONX\n A /\n FWCT > 0.5 /\n/\nWELOPEN\n P1 SHUT /\n/\nENDACTIO\n"),
            "ACTIONX",
            "never happens",
        ),
        (
            with_keywords(
                records("WCONHIST", "P1 OPEN LRAT 40 45") + records("GCONPROD", "FIELD LRAT 3* 60")
            ),
            " FIELD LRAT",
            "throttles producers that follow a history",
        ),
        (
            with_keywords(
                records("WCONINJH", "I1 WATER OPEN 150")
                + records("GCONINJE", "FIELD WATER RATE 90")
            ),
            " FIELD WATER",
            "throttles injectors that follow a history",
        ),
        (flood(props="RSCONST\n 90 100 /\n"), " 90 100", "adds to the oil's density"),
        (flood(runspec="SATOPTS\n HYSTER /\n"), " HYSTER", "hysteresis"),
        (flood(props=by_layer("SWCR", 0.3, 0.3, 0.3, 0.3)), "SWCR", "no ENDSCALE"),
        (
            flood(solution="EQUIL\n 2010 200 2040 /\n" + records("THPRES", "1 2 5")),
            "THPRES",
            "between regions",
        ),
        (
            flood(
                pvt=PVT.replace("1e-3 /\n", "1e-3 /\n 250 1.1 1e-4 9 0 /\n"),
                regions=by_layer("PVTNUM", 1, 1, 1, 2),
            ),
            " 250 1.25",
            "PVTNUM 1 holds everywhere.* 25% of the pores",
        ),
        (
            live("EQUIL\n 2010 200 2040 0 0 0 1 /\nRSVD\n 2000 40\n 2040 80 /\n"),
            " 2000 40",
            "Rs runs from",
        ),
        (
            with_keywords(records("WELOPEN", "P2 STOP")).replace("SHUT NO", "SHUT YES"),
            " P2 STOP",
            "cross-flow .* P2",
        ),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_what_is_ignored_is_named_with_its_line(load, deck, at, words):
    case, [note] = load(deck)
    assert re.match(rf"A.DATA, line {line_of(deck, at)}: .*{words}", note)
    assert note in str(case.field.account)
    assert case.well("P1").schedule(2)[0] == 185


def test_cross_flow_that_hardly_matters_is_only_in_the_account(load):
    case, notes = load(flood().replace("SHUT NO", "SHUT YES"))
    assert notes == []
    assert "no fluid flows between the connections" in str(case.field.account)


@pytest.mark.parametrize(
    ("deck", "cause"),
    [
        (live("EQUIL\n 2010 200 2040 0 2010 /\n"), "free gas"),
        (flood(runspec="POLYMER\n", props="PLYVISC\n 0 1\n 1 9 /\n"), "polymer"),
        (flood(runspec="THERMAL\n", pvt=""), "heat"),
        (with_keywords(records("WCONINJE", "I1 GAS OPEN RATE 1e5")), "gas injection"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_deck_beyond_oil_and_water_loads_and_points_to_flow(load, deck, cause):
    case, [note] = load(deck)
    assert re.match(rf'A.DATA has {cause} \(\w+ in A.DATA, line \d+\).*simulator="flow"', note)
    with pytest.raises(wb.InputError, match=f'{cause}.*simulator="flow"'):
        wb.simulate(case)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("'P*' OPEN BHP", "P9 OPEN BHP", r"line \d+: WCONPROD names the unknown well 'P9'"),
        ("5* 185", "5* high", r"line \d+: WCONPROD has 'high' as its BHP \(item 9\)"),
        ("OPEN BHP 5*", "OPEN ORAT 5*", "holds well P1 at a rate that it does not give"),
        ("185 /\n/\n", "185 /\n", "no slash ends the list of WCONPROD before TSTEP"),
        ("2* 1 3 OPEN", "2* 1 5 OPEN", r"COMPDAT has '5' as its k2 \(item 5\).* 1 to 4"),
        ("P3 EAST", "\x1b[32mP3 EAST", "WELSPECS has a control character"),
        ("P3 EAST 5 4", "P3 EAST 5 8", "WELSPECS has '8' as its j"),
        (" 0.45 0.09", " 0.25 0.09", "SWOF has a first column that does not rise, in row 3"),
        (" 1 1 0 0 /", " 1 1 0 /", "SWOF has 23 values"),
        (" 0.6 0.22", " 0.6 0.05", r"line \d+: SWOF: .*krw must not fall"),
        ("1 JAN 2030", "31 FEB 2030", "31 FEB 2030, which is no date"),
        ("END\n", "DATES\n 1 JAN 2031 /\n/\n", "goes back to 2031-01-01"),
        ("PVCDO", "PVCXO", "has no PVTO or PVDO or PVCDO"),
        ("EQUIL", "EQUAL", "has no initial state"),
        ("REGIONS\n", "REGIONS\nSATNUM\n 252*2 /\n", "SWOF describes 1 of the deck's 2"),
        ("4*91.25", "4*-1", "TSTEP has a step that is negative"),
    ],
)
def test_a_malformed_deck_gets_one_line(load, old, new, message):
    with pytest.raises(wb.InputError, match=message) as error:
        load(flood().replace(old, new))
    assert str(error.value).startswith("A.DATA")
    assert "\n" not in str(error.value)


@settings(max_examples=60)
@given(st.data())
def test_a_damaged_deck_loads_or_gets_one_line(tmp_path_factory, data):
    grid, _, rest = FLOODS[data.draw(st.sampled_from(list(FLOODS)))].partition("PROPS\n")
    words = re.findall(r"\S+|\n", rest)
    damage = st.sampled_from(["", "/", "0", "-1", "1e30", "nan", "3*", "X", "'*'", "2", "END"])
    for _ in range(data.draw(st.integers(1, 2))):
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(damage)
    path = tmp_path_factory.getbasetemp() / "DAMAGED.DATA"
    path.write_text(f"{grid}PROPS\n{' '.join(words)}")
    try:
        outcome = read_case(path)[0].name
    except wb.InputError as error:
        outcome = str(error)
    assert outcome.startswith("DAMAGED")
    assert "\n" not in outcome


def test_a_well_without_connections_is_named(load):
    case, [note] = load(
        flood(wells=WELLS + records("COMPDAT", "'I*' 2* 1 4", "P1 2* 1 1", "P2 2* 1 1"))
    )
    assert "well P3 is left out" in note
    assert len(case.wells) == 4


def test_inspect_describes_a_deck_or_says_why_only_its_grid_loads(tmp_path, capsys):
    path = tmp_path / "A.DATA"
    path.write_text(FLOODS["rsvd"])
    assert main(["inspect", str(path)]) == 0
    out = capsys.readouterr().out
    assert "2030-01-01 to 2032-12-31" in out
    assert "70 m3/m3 dissolved, with the bubble point at 93.33 bar" in out
    assert "P3  producer at (5, 4), layers 1 to 3, from 2030-01-01" in out
    assert "Left out" not in out
    path.write_text(flood().replace("'P*' OPEN", "P9 OPEN"))
    assert main(["inspect", str(path)]) == 0
    assert "Only its grid loads: A.DATA, line" in capsys.readouterr().out
