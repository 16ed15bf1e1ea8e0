"""Files of each format version, as users hold them. They must open for ever.

`format_2/make.py` says what they hold. Those of format 1 were made in the same way by version
0.1.0, except that its study is of `small_case()` alone. Its `study.checkpoint` is of pso with
2 runs of 3 on the cases of `STUDY_CASES`, and `app-study.checkpoint` of 1 run of 4 on
`small_case()`. Its `further.checkpoint` is of cmaes, ga, mads and spsa, with 1 run of 6 on
`small_case()`. Nothing here depends on what the simulator gives today.
"""

import json
import shutil
import warnings
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.small import (
    CountingBackend,
    CountingExecutor,
    FailingBackend,
    small_case,
    uncertain_case,
    uneven_case,
)
from workbench.cli import main
from workbench.optimization.run.checkpoint import read_checkpoint

FOLDERS = {version: Path(__file__).parent / f"format_{version}" for version in (1, 2)}
RULES = {1: "harmonic", 2: "upstream"}  # on the equal cells of these cases
CASE = small_case()
ROCK = CASE.field.replace(realizations=[CASE.field, CASE.field.replace(porosity=0.1)])
STUDY_CASES = [CASE, uneven_case(), CASE.replace(name="ens", field=ROCK, objective="oil")]
RUN_VARIABLES = """
    oil_rate water_rate bhp peak_rate peak_time well_i well_j well_kind water_saturation pressure
    npv_usd feasible trial_npv_usd trial_status trial_reason trial_phase trial_iteration
    trial_member trial_centre trial_well_i trial_well_j trial_bhp_bar trial_peak_rate best_npv_usd
    unpolished_npv_usd fine_npv_usd fine_peak_rate permx_md porosity active pore_volume_m3
    case_json run_algorithm run_settings run_seed run_start run_polish run_max_simulations ended_by
    simulation_accuracy field_name
"""

each_format = pytest.mark.parametrize("version", FOLDERS)
pytestmark = [
    pytest.mark.filterwarnings("ignore:In a future version of xarray:FutureWarning"),
    pytest.mark.filterwarnings("ignore:the checkpoint's best plan is infeasible"),
]


def notice(version):
    old_rule = pytest.warns(UserWarning, match='goes on with that rule in place of "upstream"')
    return old_rule if version == 1 else nullcontext()


@each_format
@pytest.mark.parametrize("name", ["run.nc", "study.nc"])
def test_a_result_opens_whole(version, name):
    result = wb.load_result(FOLDERS[version] / name)
    assert result.attrs["format_version"] == 2
    with xr.open_dataset(FOLDERS[version] / name) as plain:
        assert plain.attrs["format_version"] == version
        assert plain.attrs.keys() <= result.attrs.keys()
        for variable in plain.variables.keys() - {"case"}:
            xr.testing.assert_identical(result.variables[variable], plain.variables[variable])
        if "problem" in result.dims:
            result, plain = (each.sel(problem="small") for each in (result, plain))
        assert wb.best_case(plain) == wb.best_case(result)
    assert result["npv_usd"].max() == result["best_npv_usd"].max()
    texts = result["case_json" if name == "run.nc" else "case"].values.flat
    rules = {json.loads(text)["face_mobility"] for text in texts}
    assert rules == {RULES[version]}
    case = wb.best_case(result)
    assert case.replace(wells=CASE.wells) == small_case(face_mobility=RULES[version])
    if name == "run.nc":
        assert set(RUN_VARIABLES.split()) <= set(result)
        assert (result["run_seed"], result["ended_by"]) == (3, result.attrs["ended_by"])


@each_format
def test_a_stored_study_gives_its_table(version):
    table = wb.results_table(wb.load_result(FOLDERS[version] / "study.nc"))
    assert table.loc["small", "runs"].to_dict() == {"pso": 2, "gps": 2}


def test_old_results_keep_their_plans_when_concatenated_or_else_are_refused(tmp_path):
    paths = [FOLDERS[1] / "run.nc", FOLDERS[1] / "auto.nc"]
    results = [*map(wb.load_result, paths), wb.load_result(FOLDERS[2] / "run.nc")]
    for n, result in enumerate(results):
        assert wb.best_case(xr.concat(results, "plan").isel(plan=n)) == wb.best_case(result)

    first = xr.load_dataset(paths[0])
    others = [xr.load_dataset(paths[1]), first.assign(bhp=first["bhp"] - 1)]
    others += [first.assign(well_i=first["well_i"] + 1), first.assign(npv_usd=1.0)]
    for other in others:
        both = xr.concat([first, other], "plan").drop_encoding()
        wb.save_result(both, tmp_path / "both.nc")
        for each in (both, wb.load_result(tmp_path / "both.nc")):
            with pytest.raises(wb.InputError, match="open each file with load_result"):
                wb.best_case(each.isel(plan=1))
    assert wb.best_case(each.isel(plan=0)) == wb.best_case(first)


@each_format
def test_a_checkpoint_opens_whole_and_can_be_continued(version, tmp_path):
    path = shutil.copy(FOLDERS[version] / "run.checkpoint", tmp_path)
    [record] = read_checkpoint(path)
    assert (len(record.trials), len(record.fine)) == (30, 1)

    counter = CountingBackend()
    for budget in (35, 36):
        with notice(version):
            options = record.options | {"max_simulations": budget, "simulator": counter}
            run = wb.optimize(CASE, checkpoint=path, **options)
    assert [case.face_mobility for case in [*counter.cases, wb.best_case(run)]] == [
        RULES[version]
    ] * 7
    assert Path(path).read_text().startswith("well-workbench checkpoint, format version 2\n")
    stored = wb.load_result(FOLDERS[version] / "run.nc")
    for name in ("trial_npv_usd", "trial_phase", "trial_member", "trial_well_i", "trial_bhp_bar"):
        np.testing.assert_array_equal(run[name][:30], stored[name])
    over_limit = run["trial_peak_rate"].sel(well="P1") / 200 - 1
    values = run["trial_constraint_value"].sel(constraint="max_rate_m3_day of well P1")
    np.testing.assert_allclose(values, over_limit)
    assert ("trial_constraint_value" in stored) == (version == 2)
    with pytest.raises(wb.InputError, match="has simulator = 'fast', not 'failing'"):
        wb.optimize(CASE, checkpoint=path, **record.options | {"simulator": FailingBackend()})


def test_the_same_command_goes_on_with_an_unchanged_case_file(tmp_path, capsys):
    path, _ = wb.save_case(CASE, tmp_path / "small.toml")
    path.write_text(path.read_text().replace('face_mobility = "upstream"\n', ""))
    checkpoint = shutil.copy(FOLDERS[1] / "run.checkpoint", tmp_path)
    options = ["--seed", "3", "--polish", "--max-simulations", "30", "--checkpoint", checkpoint]
    with warnings.catch_warnings(action="always"):
        assert main(["optimize", str(path), *options]) == 0
    assert 'face_mobility = "harmonic"' in capsys.readouterr().err


def test_algorithms_that_have_changed_keep_their_old_trials_and_go_on(tmp_path):
    path = shutil.copy(FOLDERS[1] / "further.checkpoint", tmp_path)
    old, counter = read_checkpoint(path), CountingBackend()
    names = [record.options["algorithm"] for record in old]
    with notice(1):
        wb.compare(CASE, names, runs=1, max_simulations=10, checkpoint=path, simulator=counter)
    assert len(counter.cases) == 4 * 4
    for before, after in zip(old, read_checkpoint(path), strict=True):
        assert (len(before.trials), len(after.trials)) == (6, 10)
        for kept, trial in zip(before.trials, after.trials, strict=False):
            assert np.array_equal(kept.plan, trial.plan) and kept[1:] == trial[1:]


def test_a_new_checkpoint_refuses_another_rule(tmp_path):
    path = shutil.copy(FOLDERS[2] / "run.checkpoint", tmp_path)
    with pytest.raises(wb.InputError, match="face_mobility = 'upstream', not 'harmonic'"):
        options = read_checkpoint(path)[0].options
        wb.optimize(small_case(face_mobility="harmonic"), checkpoint=path, **options)


def test_an_old_study_goes_on_with_the_rule_of_each_field(tmp_path):
    path = shutil.copy(FOLDERS[1] / "study.checkpoint", tmp_path)
    counter = CountingBackend()
    for _ in range(2):
        with notice(1):
            study = wb.compare(
                STUDY_CASES, "pso", runs=3, max_simulations=3, checkpoint=path, simulator=counter
            )
    assert len(counter.cases) == 3 * (1 + 1 + 2)  # one new run on each realisation of each case
    rules = [
        {json.loads(text)["face_mobility"] for text in each.flat} for each in study.case.values
    ]
    assert rules == [{"harmonic"}, {"upstream"}, {"harmonic"}]
    cases = [case.replace(face_mobility="harmonic") for case in STUDY_CASES]
    with pytest.raises(wb.InputError, match="face_mobility = 'upstream', not 'harmonic'"):
        wb.compare(cases, "pso", runs=3, max_simulations=3, checkpoint=path)


@each_format
def test_a_run_of_auto_on_realisations_opens_whole_and_resumes_from_its_gradients(
    version, tmp_path
):
    stored = wb.load_result(FOLDERS[version] / "auto.nc")
    case = uncertain_case().replace(face_mobility=RULES[version])
    assert wb.best_case(stored).replace(wells=case.wells) == case
    assert stored["objective"] == stored["realization_npv_usd"].min() < stored["npv_usd"]
    assert stored["objective_name"] == "NPV in the worst 50%"

    path = shutil.copy(FOLDERS[version] / "auto.checkpoint", tmp_path)
    [record] = read_checkpoint(path)
    assert any(trial.outcome.linearization for trial in record.trials)
    with CountingExecutor() as counter:
        run = wb.optimize(case, checkpoint=path, executor=counter, **record.options)
    assert len(counter.cases) == run.sizes["simulation"] - 6
    for name in ("trial_objective", "trial_phase", "trial_bhp_bar"):
        xr.testing.assert_equal(run[name][:6], stored[name])
