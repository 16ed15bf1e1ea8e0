"""Decks give what OPM Flow gives for them."""

import json
import shutil
import subprocess

import pytest

import workbench as wb
from tests.conftest import unavailable
from tests.io.eclipse.deck.against_flow import RECORD, misfits
from tests.io.eclipse.deck.floods import CONTROLS, FLOODS, YEAR, flood
from tests.simulator.building import totals_m3

SHARED = [
    *(f"floods/{name}" for name in ("CONTACT", "DEPLETION", "HISTORY", "HORIZONTAL", "LIMITS")),
    "floods/REGIONS",
    *(f"small/{name}" for name in ("CONTROL", "WATER_ZONE", "ONE_LAYER", "SHRINKAGE", "SKIN")),
    "small/EQUALREG",
    "small/FAULT_IN_SCHEDULE",
    "public/five-spot/5SPOT",
    "public/spe1/SPE1CASE2_2P",
    "public/fault/SIMPLE_2PH",
    "public/aquifer/2D_OW_CTAQUIFER",
    "public/reek/REEK",
]
TOLERANCES = {"floods/LIMITS": (0.02, 0.10), "public/reek/REEK": (0.04, 0.10)}
# These differ from Flow by design, and must say so.
APPROXIMATED = {
    "economic_reopening": "stays shut",
    "connection_workover": "shuts the whole well",
    "group_limits": "split equally",
}


@pytest.mark.filterwarnings("ignore:.*RUNSPEC has no DISGAS")
@pytest.mark.parametrize("name", SHARED)
def test_a_shared_deck_meets_its_tolerances(shared, name):
    expected = json.loads((shared / f"decks/{name}.json").read_text())
    case = wb.load_case(shared / f"decks/{name}.DATA")
    oil, well = misfits(wb.simulate(case), expected["wells"])
    most_oil, most_well = TOLERANCES.get(name, (0.02, 0.05))
    assert 365 * case.years == pytest.approx(expected["days"])
    assert abs(oil) < most_oil
    assert well < most_well


def test_the_deck_of_egg_meets_its_published_run(shared):
    expected = json.loads((shared / "reference/egg.json").read_text())
    result = wb.simulate(shared / "data/egg/Egg_Model_ECL.DATA")
    oil = dict(zip(result["well"].values, totals_m3(result)[0], strict=True))
    assert sum(oil.values()) == pytest.approx(expected["oil_m3"], rel=0.02)
    for name, volume in expected["oil_m3_by_well"].items():
        assert oil[name] == pytest.approx(volume, rel=0.04)


@pytest.mark.parametrize("name", FLOODS)
def test_a_small_flood_agrees_with_flow_or_says_why_not(load, name):
    case, notes = load(FLOODS[name])
    if name in APPROXIMATED:
        [note] = notes
        assert APPROXIMATED[name] in note
        return
    oil, well = misfits(wb.simulate(case), json.loads(RECORD.read_text())[name])
    assert notes == []
    assert abs(oil) < 0.02
    assert well < 0.05


@pytest.fixture(scope="module")
def base_run(tmp_path_factory):
    """The folder of a run in Flow that wrote its state at each report step."""
    if shutil.which("flow") is None:
        unavailable("OPM Flow is not on the PATH")
    folder = tmp_path_factory.mktemp("base")
    (folder / "BASE.DATA").write_text(flood(years=("RPTRST\n BASIC=2 /\n" + CONTROLS, "", "")))
    options = ["--solver-max-time-step-in-days=15", "--threads-per-process=1"]
    subprocess.run(["flow", "BASE.DATA", *options], cwd=folder, check=True, capture_output=True)
    return folder


def test_a_restart_file_stands_in_for_the_history(base_run, load):
    deck, start = (base_run / "BASE.DATA").read_text(), "start_date = 2031-01-01\n"
    restart = f"restart = '{base_run / 'BASE.UNRST'}'\n"
    expected = totals_m3(wb.simulate(load(deck, start)[0]))[0]
    # Another history cannot matter, since it is not simulated.
    other = deck.replace("RATE 160", "RATE 20", 1).replace(YEAR, YEAR + CONTROLS, 1)
    assert totals_m3(wb.simulate(load(other, start + restart)[0]))[0] == pytest.approx(
        expected, rel=0.04
    )
    assert totals_m3(wb.simulate(load(other, start)[0]))[0] != pytest.approx(expected, rel=0.1)
    with pytest.raises(wb.InputError, match=r"no state on 2031-01-05; the nearest .* 2031-01-01"):
        load(deck, "start_date = 2031-01-05\n" + restart)


def test_a_deck_that_restarts_begins_at_that_date(base_run, load):
    expected = wb.simulate(load(flood(), "start_date = 2031-01-01")[0])
    restart = f"RESTART\n '{base_run / 'BASE'}' 4 /\n"
    case, notes = load(flood(solution=restart).replace("SCHEDULE\n", "SCHEDULE\nSKIPREST\n"))
    assert (str(case.start_date), case.years, notes) == ("2031-01-01", 2, [])
    assert totals_m3(wb.simulate(case))[0] == pytest.approx(totals_m3(expected)[0], rel=0.04)
