"""Files of format version 1, as users hold them. They must open for ever: never remake them.

They are of `small_case()`: hybrid with seed 3, 30 simulations and the polish, and a study of pso
and gps with 2 runs of 5. Those named auto are of `uncertain_case()`, with 6 simulations. Nothing
here depends on what the simulator gives today.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.study.small import count_simulations, small_case
from workbench.study.resuming import read_checkpoint

FOLDER = Path(__file__).parent / "format_1"
OLD_CASE = small_case(face_mobility="harmonic")
RUN_VARIABLES = """
    oil_rate water_rate bhp peak_rate peak_time well_i well_j well_kind water_saturation pressure
    npv_usd feasible trial_npv_usd trial_status trial_reason trial_phase trial_iteration
    trial_member trial_centre trial_well_i trial_well_j trial_bhp_bar trial_peak_rate best_npv_usd
    unpolished_npv_usd fine_npv_usd fine_peak_rate permx_md porosity active pore_volume_m3
"""


@pytest.mark.parametrize("name", ["run.nc", "study.nc"])
def test_a_result_opens_whole(name):
    result = wb.load_result(FOLDER / name)
    with xr.open_dataset(FOLDER / name) as plain:
        kept = [name for name in plain if name != "case"]
        xr.testing.assert_equal(result[kept].drop_vars("axis"), plain[kept])
        assert plain.attrs.keys() <= result.attrs.keys()
        assert wb.best_case(plain) == wb.best_case(result)
    assert set(RUN_VARIABLES.split()) <= set(result)
    assert result.attrs["format_version"] == 2
    assert result["npv_usd"].max() == result["best_npv_usd"].max()
    assert wb.best_case(result).replace(wells=small_case().wells) == OLD_CASE


def test_a_stored_study_gives_its_table():
    table = wb.results_table(wb.load_result(FOLDER / "study.nc"))
    assert table["runs"].to_dict() == {("small", "pso"): 2, ("small", "gps"): 2}


def test_a_checkpoint_opens_whole_and_can_be_continued(monkeypatch, tmp_path):
    path = shutil.copy(FOLDER / "run.checkpoint", tmp_path)
    [record] = read_checkpoint(path)
    assert (len(record.trials), len(record.fine)) == (30, 1)

    calls = count_simulations(monkeypatch)
    with pytest.warns(UserWarning, match='goes on with that rule in place of "upstream"'):
        run = wb.optimize(small_case(), checkpoint=path, **record.options | {"max_simulations": 35})
    assert wb.best_case(run).face_mobility == "harmonic"
    assert len(calls) == 5
    stored = wb.load_result(FOLDER / "run.nc")
    for name in ("trial_npv_usd", "trial_phase", "trial_member", "trial_well_i", "trial_bhp_bar"):
        np.testing.assert_array_equal(run[name][:30], stored[name])


def uncertain_case():
    case = small_case(150, tail_share=0.5, no_drill_areas=[wb.Area(corners=[(9, 1), (9, 3)])])
    rock = [case.field.replace(permy_md=factor * case.field.permy_md) for factor in (0.5, 2)]
    wells = [well.replace(movable=False, cost_usd=1e6) for well in case.wells]
    return case.replace(field=case.field.replace(realizations=rock), wells=wells)


def test_a_run_of_auto_on_realisations_opens_whole_and_resumes_from_its_slopes(
    monkeypatch, tmp_path
):
    stored, case = (
        wb.load_result(FOLDER / "auto.nc"),
        uncertain_case().replace(face_mobility="harmonic"),
    )
    assert wb.best_case(stored).replace(wells=case.wells) == case
    assert stored["objective"] == stored["realization_npv_usd"].min() < stored["npv_usd"]

    path = shutil.copy(FOLDER / "auto.checkpoint", tmp_path)
    [record] = read_checkpoint(path)
    assert any(trial.outcome.slopes for trial in record.trials)
    calls = count_simulations(monkeypatch)
    run = wb.optimize(case, checkpoint=path, **record.options)
    assert len(calls) == run.sizes["simulation"] - 6
    for name in ("trial_objective", "trial_phase", "trial_bhp_bar"):
        xr.testing.assert_equal(run[name][:6], stored[name])
