import workbench as wb
from tests.plots import samples
from tests.widgets.driving import use, view, words
from workbench.plots.search.replay_steps import replay_steps


def test_each_step_is_shown_and_explained(session):
    panel, steps = wb.ReplayPanel(session), replay_steps(samples.run())
    assert words(panel) == ""
    session.add_run("small", samples.run())
    assert panel.map.caption.startswith("Start: best $")
    entries = view(panel, "legend")["entries"]
    wells = wb.best_case(samples.run()).wells
    assert [(name, symbol == "●") for name, symbol, _ in entries] == [
        (well.name, not well.is_injector) for well in wells
    ]
    assert {colour for *_, colour in entries} == {layer["colour"] for layer in panel.map.overlay}
    assert view(panel, "Step back")["disabled"]
    use(panel, "Step on")
    assert "5 particles" in words(panel)
    poll = next(number for number, step in enumerate(steps) if step.is_poll)
    use(panel, "Step", poll)
    assert f"The poll tries {len(steps[poll].trials)} plans" in words(panel)
    session.set_look(units="field")
    assert view(panel, "Step")["readout"] == f"{poll + 1} of {len(steps)}"
    assert "BHP (psi)" in panel.schedules.figure


def test_the_newest_run_comes_to_the_front_and_a_kept_one_outlasts_clearing(session):
    panel = wb.ReplayPanel(session)
    session.add_run("small", samples.run())
    session.keep("kept", samples.run())
    use(panel, "Step", 5)
    session.add_run("faulted", samples.faulted_run())
    assert view(panel, "Run")["options"] == ["small", "faulted"]
    assert (view(panel, "Run")["value"], view(panel, "Step")["value"]) == (1, 0)
    session.clear_runs()
    assert view(panel, "Run")["options"] == ["kept"]
    session.discard("kept")
    assert words(panel) == ""
