import numpy as np
import pytest

import workbench as wb
from tests.plots import samples
from tests.plots.samples import trace_named
from tests.small import small_case
from workbench.plots.search.convergence import phases_of
from workbench.plots.search.replay_steps import replay_steps
from workbench.plots.search.study import spread_of, study_spreads


def test_schedules_show_each_period_and_the_limit():
    result = wb.simulate(small_case().with_schedule("P1", [300, 250, 320]))
    figure = wb.plot_schedules(result, units="field")
    bhp, rate = (trace_named(figure, "P1", xaxis=axis) for axis in ("x", "x2"))
    assert bhp.line.shape == "vh"  # so a value holds back to the point before it
    held = [bhp.y[np.searchsorted(bhp.x, year)] for year in (0.01, 0.99, 1.01, 2.99)]
    assert held == pytest.approx(np.array([300, 300, 250, 320]) * 14.50377, rel=1e-6)
    liquid = (result["oil_rate"] + result["water_rate"]).sel(well="P1")
    np.testing.assert_allclose(rate.y[1:], liquid * 6.289811, rtol=1e-6)
    limit = trace_named(figure, "limit")
    assert (limit.line.dash, limit.y[0]) == ("dash", pytest.approx(200 * 6.289811))


def test_a_line_under_an_equal_one_is_wider():
    figure = wb.plot_schedules(samples.simulation())
    injected, produced = (trace_named(figure, name, xaxis="x2") for name in ("I1", "P1"))
    assert injected.line.width > produced.line.width


def test_water_cut_has_the_break_even_line_and_a_gap_while_shut_in():
    figure = wb.plot_water_cut(wb.simulate(small_case(None).with_schedule("P1", [175, 350, 175])))
    assert trace_named(figure, "break-even").y[0] == pytest.approx(100 * 72 / 92)
    cut = trace_named(figure, "P1")
    np.testing.assert_array_equal(np.isnan(cut.y), (cut.x > 1 + 1e-9) & (cut.x < 2 + 1e-9))


@pytest.mark.parametrize(("years", "periods"), [(3, 3), (12, 12), (7.5, 4), (90, 2)])
def test_the_cash_adds_up_to_the_npv(years, periods):
    case = small_case(None, years=years, control_periods=periods, economics={"well_cost_usd": 2e6})
    result = wb.simulate(case.with_schedule("P1", 175))
    *bars, running = wb.plot_cash_flow(result).data
    assert [bar.name for bar in bars] == ["oil", "disposal", "injection", "drilling"]
    assert sum(bar.y.sum() for bar in bars) == pytest.approx(float(result["npv_usd"]) / 1e6)
    assert (running.x[-1], running.y[-1]) == pytest.approx((years, float(result["npv_usd"]) / 1e6))


def test_the_curve_keeps_every_rise_and_the_phases_cover_the_run():
    run = samples.run()
    figure = wb.plot_convergence(run)
    curve = figure.data[0]
    rebuilt = curve.y[np.searchsorted(curve.x, run["simulation"], side="right") - 1]
    np.testing.assert_allclose(rebuilt * 1e6, run["best_npv_usd"])
    names = [name for name, first, last in phases_of(run) for _ in range(first, last + 1)]
    assert names == list(run["trial_phase"].values)
    assert [trace.name for trace in figure.data] == ["hybrid", "start", "swarm", "poll"]


def test_named_runs_share_a_chart():
    figure = wb.plot_convergence({"a": samples.run(), "b": samples.hostile_run()})
    assert [(trace.name, trace.x[-1]) for trace in figure.data] == [("a", 120), ("b", 25)]


def test_poll_directions_are_the_studys():
    figure = wb.plot_poll_directions(small_case())
    assert figure.layout.yaxis.ticktext[3:] == ("P1 j", "P1 BHP 1", "P1 BHP 2", "P1 BHP 3")
    assert figure.data[0].z[4:, 8:].tolist() == [
        [-1, -1, -1, 1, 0, 0],
        [0, -1, -1, 0, 1, 0],
        [0, 0, -1, 0, 0, 1],
    ]
    minimal = wb.optimize(
        small_case(), "gps", max_simulations=2, settings={"directions": "minimal"}
    )
    assert wb.plot_poll_directions(minimal).data[0].z.shape == (7, 8)


def test_a_spread_begins_when_all_runs_have_a_value_and_ended_runs_keep_theirs():
    spread = spread_of([np.array([np.nan, 1, 2]), np.array([3.0, 3, 4, 8])])
    assert [part.tolist() for part in spread[:4]] == [[2, 3, 4], [2, 3, 5], [1, 2, 2], [3, 4, 8]]


def test_figure_5_ends_at_the_results_table():
    study = samples.study()
    for (problem, algorithm), row in wb.results_table(study).iterrows():
        ends = [part[-1] for part in study_spreads(study)[problem][algorithm][1:4]]
        assert ends == pytest.approx(list(row[["mean_npv_usd", "worst_npv_usd", "best_npv_usd"]]))
    titles = [note.text for note in wb.plot_study(study).layout.annotations]
    assert titles == ["<b>small</b>", "<b>free</b>"]
    assert len(wb.plot_study(study.sel(problem="free", algorithm="pso")).data) == 2


def test_replay_follows_each_particle_and_polls_around_the_centre():
    run = samples.run()
    steps, member = replay_steps(run), run["trial_member"].values
    cells = np.stack((run["trial_well_i"], run["trial_well_j"]), axis=-1)
    assert {step.phase for step in steps} == {"start", "swarm", "poll"}
    assert steps[-1].end == 120
    for step in steps:
        assert run["trial_npv_usd"][step.best] == run["best_npv_usd"][step.end - 1]
        if step.is_poll:
            assert len(set(step.origins)) == 1
            assert abs(cells[step.trials] - cells[step.origins]).sum(axis=(1, 2)).max() <= 1
        else:
            assert sorted(member[step.trials]) == [1, 2, 3, 4, 5]
            assert (member[step.origins] == member[step.trials]).all()


def test_the_replay_film_has_a_frame_for_each_step():
    run = samples.run()
    film = wb.plot_replay(run)
    assert len(film.frames) == len(replay_steps(run))
    assert {len(frame.data) for frame in film.frames} == {len(film.frames[0].traces)}
    assert film.frames[0].traces[-1] == len(film.data) - 1
    assert wb.plot_replay(run, simulation=1).layout.title.text.startswith("Start")


def test_a_search_in_two_variables_ends_on_its_best_point():
    def bowl(point):
        return -((point[0] - 1) ** 2) - point[1] ** 2

    space = wb.Space([-2, -3], [2, 3])
    search = wb.create_optimizer("gps", space, start=[-1, 2])
    history = search.maximize(bowl)
    film = wb.plot_search(bowl, space, history)
    star = film.frames[-1].data[-1]
    assert len(film.frames) == len(history)
    assert [star.x[0], star.y[0]] == pytest.approx(search.best_point)
    assert film.data[0].z[0, -1] == bowl([2, -3])
    with pytest.raises(wb.InputError, match="two variables"):
        wb.plot_search(bowl, wb.Space([0], [1]), history)


def test_runs_and_layouts_do_not_take_the_colours_of_wells():
    runs = {f"run {n}": samples.run() for n in range(4)}
    of_wells = {trace.line.color for trace in wb.plot_schedules(samples.run()).data} - {None}
    for figure in (wb.plot_convergence(runs), wb.plot_layout_rates(runs)):
        colours = {trace.line.color for trace in figure.data}
        assert len(colours) == 4 and not colours & of_wells
