import pytest

import workbench as wb
from tests.widgets.driving import use, words
from workbench.widgets.session.view_settings import ViewSetting


def test_a_discarded_layout_returns_to_its_place(session):
    bar = wb.RunPanel(session)
    for name in "abc":
        session.keep(name)
    session.discard("b")
    assert "Removed the layout b." in words(bar)
    use(bar, "Put back")
    assert list(session.kept) == ["a", "b", "c"]
    assert session.removals.last is None


def test_what_is_put_back_replaces_nothing(session):
    session.keep("a")
    session.discard("a")
    session.keep("a")
    session.removals.put_back()
    assert set(session.kept) == {"a", "a (2)"}


def test_undo_takes_back_removals_and_edits_in_their_order(session):
    first = session.case
    session.add_run("mine", wb.optimize("1B", "random", max_simulations=3))
    session.clear_runs()
    session.edit(lambda case: case.move_well("P1", (20, 30)))
    session.removals.undo()
    assert session.case is first and not session.runs
    session.removals.undo()
    assert list(session.runs) == ["mine"] and not session.removals.can_undo


def test_a_view_setting_is_a_json_value_of_the_session(session):
    class View:
        layers = ViewSetting("test.layers", [1])

    view, told = View(), []
    view.session = session
    session.observe(told.append, "view")
    assert view.layers == [1]
    view.layers = view.layers = (2, 3)
    assert dict(session.view_settings) == {"test.layers": [2, 3]} and told == ["view"]
    with pytest.raises(TypeError):
        view.layers = object()
