import threading

import pytest

import workbench as wb
from tests.widgets.driving import use
from workbench.model.units import BAR_PER_PSI, M3_PER_BARREL
from workbench.simulator.jit import compile_cache
from workbench.widgets.panels.wells import sensitivity as sensitivity_job
from workbench.widgets.session import compiling


@pytest.fixture
def panel(session):
    opened = wb.WellsPanel(session)
    session.wait()
    return opened


def sensitivity(panel):
    return panel.editor.schedule["sensitivity"]


def test_it_is_the_public_gradient_in_the_units_on_show(panel, session):
    per_bar = wb.gradient(session.case)["npv_per_bar"]
    assert sensitivity(panel)["usd"] == pytest.approx(per_bar.sel(well="P1").values, rel=1e-3)
    session.set_look(units="field")
    session.select("I1")
    assert sensitivity(panel)["raised"] == "+1 psi"
    assert sensitivity(panel)["usd"] == pytest.approx(
        BAR_PER_PSI * per_bar.sel(well="I1").values, 1e-3
    )

    use(panel, "Control mode", "Rate")
    use(panel, "Schedule", 500)
    per_rate = wb.gradient(session.case)["npv_per_rate"].sel(well="I1").values
    assert sensitivity(panel)["raised"] == "+1 bbl/day" and per_rate[0] > 0
    assert sensitivity(panel)["usd"] == pytest.approx(M3_PER_BARREL * per_rate, rel=1e-3)


def test_the_npv_does_not_wait_for_it_and_old_values_are_marked(panel, session):
    before, with_the_npv = sensitivity(panel), []
    session.observe(lambda _: with_the_npv.append(sensitivity(panel)), "result")
    use(panel, "Schedule", 222)
    assert with_the_npv == [before | {"stale": True}]
    assert not sensitivity(panel)["stale"] and sensitivity(panel)["usd"] != before["usd"]


def test_a_gradient_that_fails_says_so_in_its_place(panel, session, monkeypatch):
    def fail(case, stop):
        raise wb.SimulationError("the adjoint pressure did not converge")

    monkeypatch.setattr(sensitivity_job, "npv_gradient", fail)
    use(panel, "Schedule", 222)
    shown = sensitivity(panel)
    assert "could not be worked out" in shown["note"] and "usd" not in shown
    assert session.notice is None


def test_a_hidden_panel_works_nothing_out(panel, session):
    panel.set_visible(False)
    session.edit(lambda case: case.with_schedule("P1", 222))
    session.wait()
    shown = []
    panel.editor.observe(lambda _: shown.append(sensitivity(panel)["stale"]), "schedule")
    panel.set_visible(True)
    session.wait()
    assert shown == [True, False]


def test_the_adjoint_compiles_elsewhere_and_is_announced_only_then(monkeypatch):
    said = threading.Event()
    monkeypatch.setattr(compiling, "_POLL_S", 0.001)
    monkeypatch.setattr(compiling, "has_backlog", lambda: False)
    assert not compiling.with_adjoint(lambda: said.wait(0.05), said.set)
    monkeypatch.setattr(compiling, "has_backlog", lambda: compile_cache._backlog.is_in_background)
    assert compiling.with_adjoint(lambda: said.wait(120), said.set)
    assert not compiling.is_compiling()
