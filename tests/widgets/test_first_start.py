"""The app while the fast simulator compiles."""

import threading
from concurrent.futures import Future

import pytest

import workbench as wb
from tests.small import small_case
from tests.widgets.driving import use, view, words
from workbench.errors import InputError, SimulationError
from workbench.plots.units import format_money
from workbench.widgets.session import simulating
from workbench.widgets.session.simulating import DRAFT_SIMULATOR

PLAIN = small_case(1e4)
COMPRESSIBLE = small_case(
    1e4, years=0.5, fluid={"oil_compressibility_per_bar": 1e-4}, initial={"pressure_bar": 330}
)


@pytest.fixture
def compiler(session, monkeypatch):
    """Stands for a compiler that works until the test gives this future its result."""
    compiled = Future()
    monkeypatch.setattr(simulating, "compile_in_background", lambda case: compiled)
    monkeypatch.setattr(simulating, "_LOADING_S", 0)
    return compiled


def until(session, condition):
    """Waits for the panels too, which observe the session from before this does."""
    met = threading.Event()
    session.observe(lambda _: condition() and met.set(), "result", "progress", "notice")
    return lambda: met.wait(120) or pytest.fail("the condition was never met")


def edit(session, change):
    wait = until(session, lambda: session.provisional)
    session.edit(change)
    wait()


def npv_usd(case, simulator="fast"):
    return float(wb.simulate(case, simulator=simulator)["npv_usd"])


def finish(compiler, session):
    compiler.set_result(None)
    assert session.wait(180)


@pytest.mark.parametrize("case", [PLAIN, COMPRESSIBLE], ids=["plain", "implicit"])
def test_the_reference_simulator_stands_in_and_says_so(app, compiler, case):
    session = app.session
    page = wb.ChartsPanel(session).children[0]
    edit(session, case)
    assert view(app, "npv")["label"] == format_money(npv_usd(case, DRAFT_SIMULATOR))
    assert "wb-stale" not in view(app, "npv")["css"]
    assert "NPV, reference simulator" in words(app) and simulating.PROVISIONAL in words(app)
    assert page.notice["text"] == simulating.PROVISIONAL  # for a panel without the run bar
    assert session.stale and session.result.attrs["accuracy"] == "draft"
    assert float(session.result["npv_usd"]) == pytest.approx(npv_usd(case), rel=0.02)
    finish(compiler, session)
    assert float(session.fresh_result()["npv_usd"]) == npv_usd(case)
    assert "reference" not in words(app) and not page.notice and not session.provisional


def test_a_provisional_result_is_not_kept_saved_or_taken_as_a_runs_start(app, compiler):
    session = app.session
    edit(session, PLAIN)
    with pytest.raises(InputError, match="still compiling"):
        session.keep("early")
    use(app, "Save", wait=False)
    assert "still compiling" in session.notice.text
    use(app, "Keep", wait=False)
    assert "once the simulator has compiled" in session.notice.text
    session.search.configure(algorithm="random", max_simulations=5)
    use(app, "Optimize", wait=False)
    assert "waits for the compiler" in words(app) and "NPV, reference simulator" in words(app)
    assert not session.kept and not session.runs
    finish(compiler, session)
    [kept], [run] = session.kept.values(), session.runs.values()
    assert float(kept["npv_usd"]) == float(run["start_npv_usd"]) == npv_usd(PLAIN)


def test_a_run_that_waits_for_the_compiler_can_be_stopped(app, compiler):
    edit(app.session, PLAIN)
    use(app, "Optimize", wait=False)
    wait = until(app.session, lambda: not app.session.search.running)
    use(app, "Stop", wait=False)
    wait()
    assert not app.session.runs and not compiler.done()


@pytest.mark.parametrize("start", ["provisional", "restored"])
def test_a_drags_gain_is_always_between_results_of_one_simulator(session, compiler, start):
    panel, moved = wb.MapPanel(session), PLAIN.move_well("P1", (9, 8))
    if start == "restored":
        session.restore(wb.simulate(PLAIN))
    else:
        edit(session, PLAIN)

    def gain(simulator):
        return format_money(npv_usd(moved, simulator) - npv_usd(PLAIN, simulator))

    wait = until(session, lambda: panel.map.change.get("total"))
    panel.map._handle_custom_msg({"well": "P1", "cell": (9, 8), "drag": "a", "held": True}, [])
    if not panel.map.change["total"]:
        wait()
    assert panel.map.change["difference"].lstrip("+") == gain(DRAFT_SIMULATOR) != gain("fast")
    assert panel.map.title.endswith("reference simulator")
    finish(compiler, session)
    assert panel.map.change["difference"].lstrip("+") == gain("fast")


def test_a_drag_that_is_given_up_still_gets_the_fast_result(session, compiler):
    panel = wb.MapPanel(session)
    edit(session, PLAIN)
    for place in ({"cell": (9, 8), "held": True}, {}):
        panel.map._handle_custom_msg({"well": "P1", "drag": "a", **place}, [])
    assert session.provisional
    finish(compiler, session)
    assert float(session.fresh_result()["npv_usd"]) == npv_usd(PLAIN)


@pytest.mark.parametrize("cause", ["too large", "fails", "overtaken"])
def test_the_fast_result_comes_where_the_reference_simulator_gives_none(
    session, compiler, monkeypatch, cause
):
    tried, shown, simulate = [], [], simulating.simulate_case
    session.observe(lambda _: shown.append(session.result.attrs["simulator"]), "result")

    def reference_or_fast(case, stop, simulator):
        tried.append(getattr(simulator, "name", simulator))
        if tried[-1] == "reference":
            compiler.set_result(None)
            if cause == "fails":
                raise SimulationError("the transport equation did not converge")
        return simulate(case, stop=stop, simulator=simulator)

    monkeypatch.setattr(simulating, "simulate_case", reference_or_fast)
    if cause == "too large":
        monkeypatch.setattr(simulating, "_MOST_CELLS", 71)
        threading.Timer(0.2, compiler.set_result, [None]).start()
    session.edit(PLAIN)
    assert session.wait(180) and session.notice is None
    assert (tried, shown) == (["reference"] * (cause != "too large") + ["fast"], ["fast"])


def test_a_result_that_the_user_made_with_the_reference_simulator_is_named_but_final(app):
    app.session.restore(result := wb.simulate(PLAIN, simulator="reference"))
    assert app.result["npv_usd"] == result["npv_usd"] and not app.session.provisional
    assert "NPV, reference simulator" in words(app) and "compiled" not in words(app)
