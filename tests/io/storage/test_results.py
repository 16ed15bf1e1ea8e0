import subprocess
import sys

import h5py
import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.small import small_case


@pytest.fixture(scope="module")
def run():
    case = small_case().with_well("P1", name="Pø <1>")
    return wb.optimize(case, "pso", seed=2**127 + 1, max_simulations=220)


@pytest.fixture
def path(run, tmp_path):
    wb.save_result(run, tmp_path / "run.nc")
    return tmp_path / "run.nc"


def test_a_run_comes_back_whole_also_through_plain_xarray(run, path):
    loaded = wb.load_result(path)
    xr.testing.assert_identical(loaded, run)
    assert loaded["feasible"].dtype == bool
    assert int(loaded.attrs["seed"]) == 2**127 + 1
    assert wb.best_case(path) == wb.best_case(run)
    with xr.open_dataset(path) as plain:
        xr.testing.assert_identical(plain, run)
        assert plain["trial_bhp_bar"].encoding["zlib"]


def test_a_longer_name_survives_load_extend_and_save(path):
    with xr.open_dataset(path) as plain:
        wells = plain[["peak_rate", "trial_phase"]].load()
    extended = wells.reindex(well=[*wells["well"].values, "PRODUCER10"])
    extended["trial_phase"].values[0] = "a much longer phase"
    wb.save_result(extended, path)
    xr.testing.assert_identical(wb.load_result(path), extended)


def test_attributes_that_netcdf_cannot_hold_come_back_as_they_were(run, path):
    extra = {"a": None, "b": True, "c": {"d": [1]}, "e": 2**100, "f": ["one"], "g": []}
    wb.save_result(run.assign_attrs(extra), path)
    attributes = wb.load_result(path).attrs
    assert attributes == run.attrs | extra and attributes["b"] is True


def test_a_failed_write_leaves_the_old_file(run, path):
    with pytest.raises(wb.InputError, match="cannot write"):
        wb.save_result(run.assign(odd=("x", np.array([{}, 1], dtype=object))), path)
    xr.testing.assert_identical(wb.load_result(path), run)
    assert list(path.parent.iterdir()) == [path]


def test_saving_leaves_the_dataset_as_it_was(run, path):
    marked = run.assign_attrs(note=None)
    wb.save_result(marked, path)
    assert marked.attrs["note"] is None


def test_a_file_that_is_open_elsewhere_can_be_overwritten(run, path):
    with xr.open_dataset(path) as reader:
        wb.save_result(run.assign_attrs(note="new"), path)
        xr.testing.assert_identical(reader, run)
        assert wb.load_result(path).attrs["note"] == "new"


def test_a_newer_format_is_refused(run, path):
    wb.save_result(run.assign_attrs(format_version=99), path)
    with pytest.raises(wb.InputError, match=r"format version 99.*upgrade"):
        wb.load_result(path)


@pytest.mark.parametrize("keep", [0, 5, 2000, -3000])
def test_a_cut_file_is_refused(path, keep):
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(wb.InputError, match="damaged"):
        wb.load_result(path)


def test_other_things_are_refused(tmp_path):
    with pytest.raises(wb.InputError, match="no such file"):
        wb.load_result(tmp_path / "other.nc")
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    with pytest.raises(wb.InputError, match="not a result of well-workbench"):
        wb.load_result(tmp_path / "other.nc")
    with pytest.raises(wb.InputError, match="must be a dataset"):
        wb.save_result(small_case(), tmp_path / "case.nc")


def test_zeros_where_text_is_stored_are_refused(path):
    whole = path.read_bytes()
    place = whole.index(b"GCOL") + 16
    path.write_bytes(whole[:place] + bytes(512) + whole[place + 512 :])
    # In another process, because a loop inside HDF5 cannot be interrupted.
    for command in (["export", path, "--out", path.with_suffix(".csv")], ["inspect", path]):
        done = subprocess.run(
            [sys.executable, "-m", "workbench", *command], capture_output=True, timeout=120
        )
        assert done.returncode == 2
        assert done.stderr.count(b"\n") == 1 and b"run.nc is damaged" in done.stderr


def test_a_result_that_draws_on_another_file_is_refused(path):
    with h5py.File(path, "r+") as file:
        file["more"] = h5py.ExternalLink("other.nc", "/")
    with pytest.raises(wb.InputError, match="stored in another file"):
        wb.load_result(path)


@pytest.mark.parametrize(
    "part",
    [
        lambda run: run[["npv_usd"]],
        lambda run: run.drop_vars("bhp"),
        lambda run: run.isel(k=0),
        lambda run: run.isel(well=0),
        lambda run: run.isel(well=[1]),
        lambda run: run.isel(time=slice(1, None)),
    ],
)
def test_a_part_of_a_result_is_not_taken_for_the_whole(run, tmp_path, part):
    with pytest.raises(wb.InputError, match=r"expected a (whole )?result"):
        wb.export(part(run), tmp_path / "rates.csv")


def test_a_plan_can_be_copied_from_the_variables_of_a_run(run):
    best = wb.best_case(run)
    producer = best.wells[1]
    trial = run.sel(well=producer.name).isel(simulation=run["best_npv_usd"].argmax("simulation"))
    case = best.move_well(producer.name, (2, 2)).with_schedule(producer.name, 222)
    case = case.move_well(producer.name, (trial["well_i"], trial["well_j"]))
    assert case.with_schedule(producer.name, trial["trial_bhp_bar"]) == best
