import threading

import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from workbench.analysis import landscape as module
from workbench.analysis.landscape import coarse_to_fine


def test_each_free_column_holds_the_npv_of_the_well_moved_there():
    active = np.ones((1, 8, 9), bool)
    active[0, 7, :3] = False
    case = small_case(70, active=active)
    landscape = wb.npv_landscape(case, "P1")
    skipped = np.argwhere(landscape["landscape_status"].values == "")[:, ::-1] + 1
    assert skipped.tolist() == [[2, 2], [1, 8], [2, 8], [3, 8]]  # the injector, and no rock
    for (i, j), status in (((3, 2), "infeasible"), ((9, 8), "feasible")):
        here, moved = landscape.sel(i=i, j=j), wb.simulate(case.move_well("P1", (i, j)))
        assert float(here["landscape_npv_usd"]) == pytest.approx(float(moved["npv_usd"]))
        assert (here["landscape_status"], bool(moved["feasible"])) == (status, status == "feasible")


@pytest.mark.parametrize("stride", [16, 8, 4, 2, 1])
def test_each_coarser_lattice_is_done_before_a_finer_one(stride):
    lattice = {(i, j) for i in range(1, 51, stride) for j in range(1, 61, stride)}
    order = coarse_to_fine(np.ones((60, 50), bool))
    assert set(map(tuple, order[: len(lattice)].tolist())) == lattice


def test_stopping_keeps_what_was_done_and_leaves_no_thread(monkeypatch):
    monkeypatch.setattr(module, "_REPORT_EVERY_S", -1)
    stop, counts, threads = threading.Event(), [], threading.active_count()

    def watch(so_far):
        counts.append(int(so_far["landscape_npv_usd"].count()))
        if counts[-1] == 5:
            stop.set()

    landscape = wb.npv_landscape(small_case(), "I1", callback=watch, stop=stop)
    assert sorted(set(counts)) == [1, 2, 3, 4, 5]
    assert landscape["landscape_npv_usd"].count() in (5, 6)
    assert threading.active_count() <= threads


def test_bad_arguments_are_named():
    with pytest.raises(wb.InputError, match="there is no well 'P11'; did you mean 'P1'"):
        wb.npv_landscape(small_case(), "P11")
    with pytest.raises(wb.InputError, match="max_simulations = 0"):
        wb.npv_landscape(small_case(), "P1", max_simulations=0)


def test_a_partial_landscape_has_the_present_place_says_so_and_goes_on():
    case = small_case()
    part = wb.npv_landscape(case, "P1", max_simulations=3)
    i, j = case.well("P1").cell
    assert part["landscape_npv_usd"].sel(i=i, j=j) == wb.simulate(case)["npv_usd"]
    assert "Partial: 3 of 71 columns" in wb.plot_landscape(part).layout.title.text

    part["landscape_npv_usd"].loc[{"i": i, "j": j}] = 1.0  # to tell that it is not simulated again
    whole = wb.npv_landscape(case.move_well("P1", (5, 5)), "P1", resume=part)
    expected = wb.npv_landscape(case, "P1")["landscape_npv_usd"]
    expected.loc[{"i": i, "j": j}] = 1.0
    assert whole["landscape_npv_usd"].equals(expected)
    assert "Partial" not in wb.plot_landscape(whole).layout.title.text
    with pytest.raises(wb.InputError, match="in this same plan"):
        wb.npv_landscape(case.move_well("I1", (3, 3)), "P1", resume=part)
