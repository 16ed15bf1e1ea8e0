"""After `xr.concat`, a selection is the result that went in, or else a clear error."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import workbench as wb
from tests.io.eclipse.examples import upright_grid
from tests.small import small_case, uncertain_case, untimed
from workbench.model.datasets.selection import one_result
from workbench.model.grid.corner_point import CornerPointGrid

# xarray announces other defaults for a later release.
pytestmark = pytest.mark.filterwarnings("ignore:In a future version of xarray:FutureWarning")

CASE = small_case()
PLOTS = (
    *(wb.plot_wells, wb.plot_schedules, wb.plot_cash_flow, wb.plot_water_cut, wb.plot_flood),
    *(wb.plot_field, wb.plot_histogram, wb.plot_field_3d, wb.plot_risk, wb.plot_poll_directions),
    *(wb.plot_convergence, wb.plot_replay),
    lambda result: wb.plot_layouts({"a": result}, "water_saturation"),
    lambda result: wb.plot_layout_rates({"a": result}),
    lambda result: wb.plot_streamlines(wb.trace_flow(result)),
)


def other_case():
    """Other wells in another order, and other times, cells, realisations and objective."""
    case = small_case(shape=(7, 6, 2), name="other", years=2.5, control_periods=4, objective="oil")
    coord, zcorn = upright_grid((7, 6, 2), (60, 60, 25))
    grid = CornerPointGrid((7, 6, 2), coord, zcorn.ravel())
    field = wb.Field(grid, case.field.permx_md, 0.2, name="corner-point")
    rock = [field.replace(permy_md=factor * field.permy_md) for factor in (0.5, 2)]
    held = {"rate_m3_day": 1, "rate_range_m3_day": (0, 2), "bhp_limit_bar": 400}
    wells = [
        case.wells[1].replace(name="Z", max_rate_m3_day=None),
        case.wells[0],
        wb.Well(name="A", kind="injector", cell=(1, 6), **held),
    ]
    return case.replace(field=field.replace(realizations=rock), wells=wells)


@pytest.fixture(scope="module")
def results():
    return [
        wb.optimize(CASE, "pso", max_simulations=9),
        wb.optimize(other_case(), "gps", seed=4, max_simulations=5),
        wb.simulate(CASE.move_well("P1", (8, 8)).with_schedule("P1", 180), "fine"),
        wb.optimize(CASE, "gps", seed=2**70, objective=lambda r: r.peak_rate[0], max_simulations=3),
    ]


def selections(datasets, folder, **options):
    """Each dataset with its selections: from the concatenation, and from the file of that."""
    both = xr.concat(datasets, pd.Index(list("abcdef")[: len(datasets)], name="plan"), **options)
    wb.save_result(both, folder / "both.nc")
    for each in (both, wb.load_result(folder / "both.nc")):
        for n, dataset in enumerate(datasets):
            yield dataset, each.isel(plan=n, drop=True)


def test_a_selection_is_the_result_that_went_in(results, tmp_path):
    runs = selections([results[n] for n in (0, 1, 3)], tmp_path)
    with_a_simulation = selections(results[:3], tmp_path, coords="minimal")
    for alone, selected in (*runs, *with_a_simulation):
        restored = one_result(selected)
        xr.testing.assert_identical(restored, alone)
        for name in alone:
            assert alone[name].dtype in (restored[name].dtype, object), name
        assert wb.best_case(selected) == wb.best_case(alone)
        assert wb.best_case(selected).field.name == wb.best_case(alone).field.name
        assert one_result(alone) is alone


@pytest.mark.parametrize("order", [(0, 1), (1, 3)])
def test_every_figure_and_export_is_of_the_selected_plan(results, tmp_path, order):
    alone = results[order[1]]
    selected = xr.concat([results[n] for n in order], "plan").isel(plan=1)
    for plot in PLOTS:
        assert plot(selected).to_json() == plot(alone).to_json()
    for ending in (".csv", ".html", ".toml", ".DATA"):
        written = []
        for result in (alone, selected):
            wb.export(result, tmp_path / f"plan{ending}")
            written.append((tmp_path / f"plan{ending}").read_bytes())
        assert written[0] == written[1]


def test_landscapes_and_flows_keep_what_they_are_of(results, tmp_path):
    maps = [wb.npv_landscape(CASE, "P1", max_simulations=3)]
    maps += [wb.npv_landscape(other_case(), "A", max_simulations=2)]
    for alone, selected in selections(maps, tmp_path):
        assert wb.plot_landscape(selected).to_json() == wb.plot_landscape(alone).to_json()
    flows = [wb.trace_flow(results[n], streamlines=count) for n, count in ((1, 5), (0, 9), (2, 0))]
    for alone, selected in selections(flows, tmp_path):
        for plot in (wb.plot_streamlines, wb.plot_allocation):
            assert plot(selected).to_json() == plot(alone).to_json()


@pytest.mark.parametrize("name", ["case", "algorithm", "seed", "accuracy", "start", "run"])
def test_the_new_dimension_may_be_named_after_what_varies(results, name):
    selected = xr.concat(results[:2], pd.Index(["x", "y"], name=name)).sel({name: "y"})
    xr.testing.assert_identical(one_result(selected).drop_vars(name), results[1])


def test_fields_with_edits_of_other_sizes_come_back_whole(tmp_path):
    cases = [CASE]
    wb.export(CASE, deck := tmp_path / "BOX.DATA")
    for count in (1, 3):
        pairs = "".join(f"1 1 1 9 {j} 1 5 /\n" for j in range(1, count + 1))
        text = deck.read_text().replace("\nPROPS\n", f"\nNNC\n{pairs}/\nPROPS\n")
        (path := tmp_path / f"N{count}.DATA").write_text(text)
        with warnings.catch_warnings(action="ignore", category=wb.FieldWarning):
            cases.append(CASE.replace(name=path.stem, field=wb.load_field(path)))
    assert len({case.field for case in cases}) == 3
    for alone, selected in selections([wb.simulate(case) for case in cases], tmp_path):
        xr.testing.assert_identical(one_result(selected), alone)
    study = wb.compare(cases, "gps", runs=1, max_simulations=1)
    assert [wb.best_case(study.isel(problem=n)).field for n in range(3)] == [c.field for c in cases]


def test_turning_and_sorting_change_no_plan(results):
    run = results[1]
    turned = run.transpose().sortby("well").sortby(["j", "time"], ascending=False)
    grid = ["coord_m", "zcorn_m"]
    xr.testing.assert_identical(one_result(turned).drop_vars(grid), run.drop_vars(grid))
    assert wb.best_case(turned) == wb.best_case(run)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda both: both, r"holds 2 along 'plan'; choose one, as in .isel\(plan=0\)"),
        (lambda both: both.mean("plan"), "holds no case"),
        (lambda both: both.isel(plan=1).drop_vars("case_json"), "holds no case"),
        (lambda both: both.isel(plan=1, i=slice(1, None)), "a selection along 'i'"),
    ],
)
def test_what_is_not_one_plan_is_refused(results, tmp_path, part, message):
    dataset = part(xr.concat([results[0], results[2]], "plan"))
    for use in (wb.best_case, wb.plot_wells, lambda each: wb.export(each, tmp_path / "a.csv")):
        with pytest.raises(wb.InputError, match=message):
            use(dataset)


@pytest.fixture(scope="module")
def studies():
    return [
        wb.compare(CASE, ["gps", "pso"], runs=2, max_simulations=4),
        wb.compare(other_case(), ["ga"], runs=3, max_simulations=7, polish=True),
        wb.compare([other_case(), CASE], ["pso"], runs=1, max_simulations=2),
    ]


def test_a_selected_study_is_the_one_that_went_in(studies, tmp_path):
    with_problems = [study.expand_dims("problem") for study in studies[:2]]
    for group, coords in ((studies[:2], "different"), ([*with_problems, studies[2]], "minimal")):
        for alone, selected in selections(group, tmp_path, coords=coords):
            table = wb.results_table(alone)
            pd.testing.assert_frame_equal(wb.results_table(selected), table)
            assert wb.plot_study(selected).to_json() == wb.plot_study(alone).to_json()
            for problem in table.index.unique("problem"):
                runs = [
                    wb.best_run(each.sel(problem=problem) if "problem" in each.dims else each)
                    for each in (selected, alone)
                ]
                assert wb.best_case(runs[0]) == wb.best_case(runs[1])
                assert wb.plot_convergence(runs[0]) == wb.plot_convergence(runs[1])


@pytest.mark.parametrize("dim", ["batch", "problem"])
def test_studies_of_other_problems_keep_their_counts(studies, dim):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        table = wb.results_table(xr.concat(studies[:2], dim))
    assert table["runs"].to_dict() == {("small", "gps"): 2, ("small", "pso"): 2, ("other", "ga"): 3}
    assert table["objective"].tolist() == ["NPV", "NPV", "cumulative oil"]


@pytest.mark.parametrize("dim", ["batch", "run"])
def test_further_seeds_add_up_and_a_repeated_run_counts_once(studies, dim):
    more = wb.compare(CASE, ["gps", "pso"], runs=3, seed=2, max_simulations=4)
    whole = wb.compare(CASE, ["gps", "pso"], runs=5, max_simulations=4)
    both = xr.concat([studies[0], more], dim)
    for table in (wb.results_table, wb.rank_test):
        pd.testing.assert_frame_equal(table(untimed(both)), table(untimed(whole)))
    assert wb.best_run(both)["npv_usd"] == whole["npv_usd"].max()
    with pytest.warns(RuntimeWarning, match="2 of 7 runs repeat others"):
        assert wb.results_table(xr.concat([studies[0], whole], dim))["runs"].tolist() == [5, 5]


def test_an_algorithm_with_fewer_runs_or_a_smaller_budget_is_not_padded(studies):
    longer = wb.compare(CASE, ["ga"], runs=3, max_simulations=9)
    both = xr.concat([studies[0], longer], "algorithm")
    assert wb.results_table(both)["runs"].tolist() == [2, 2, 3]
    means = [trace.y for trace in wb.plot_study(both).data[1:4:2]]
    np.testing.assert_array_equal(means, [each.y for each in wb.plot_study(studies[0]).data[1::2]])


def test_unlike_runs_are_not_pooled_without_a_word(studies):
    longer = wb.compare(CASE, ["pso"], runs=1, seed=5, max_simulations=6)
    with pytest.warns(RuntimeWarning, match="pso: runs that differ in max_simulations"):
        wb.results_table(xr.concat([studies[0], longer], "batch"))
    for_oil = wb.compare(CASE, ["pso"], runs=1, max_simulations=2, objective="oil")
    for use in (wb.results_table, wb.best_case):
        with pytest.raises(wb.InputError, match="maximise different things"):
            use(xr.concat([studies[0], for_oil], "batch"))


def test_load_field_takes_the_field_of_a_selection(tmp_path):
    cases = [CASE, other_case(), uncertain_case()]
    joined = xr.concat([wb.simulate(case) for case in cases], "plan")
    for number, case in enumerate(cases):
        wb.save_result(joined.isel(plan=number), tmp_path / "one.nc")
        for source in (joined.isel(plan=number), joined.isel(plan=[number]), tmp_path / "one.nc"):
            field = wb.load_field(source)
            assert (field, field.name) == (case.field, case.field.name)
    with pytest.raises(wb.InputError, match=r"several fields; choose one, as in .isel\(plan=0\)"):
        wb.load_field(joined)


def test_load_field_takes_the_field_of_one_problem_of_a_comparison():
    cases = [CASE, small_case(name="wider", shape=(11, 9, 2))]
    study = wb.compare(cases, ["random"], runs=1, max_simulations=2, workers=1)
    for case in cases:
        assert wb.load_field(study.sel(problem=case.name)) == case.field
    with pytest.raises(wb.InputError, match=r"several fields; .*problem=0"):
        wb.load_field(study)
    assert wb.load_field(wb.compare([CASE], ["random"], runs=2, max_simulations=2)) == CASE.field
