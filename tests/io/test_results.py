import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.study.small import small_case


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
