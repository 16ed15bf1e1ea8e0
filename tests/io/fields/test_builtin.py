import numpy as np
import pytest

import workbench as wb
from workbench.io.fields.download import DATA_SETS


@pytest.fixture
def local_data(shared, monkeypatch):
    monkeypatch.setenv("WORKBENCH_DATA", str(shared / "data"))


@pytest.mark.parametrize("name", wb.builtin_cases())
@pytest.mark.parametrize("accuracy", ["default", "fine"])
def test_each_case_starts_feasible_with_a_margin(request, name, accuracy):
    if name.startswith("2"):
        request.getfixturevalue("local_data")
    case = wb.load_case(name)
    result = wb.simulate(case, accuracy=accuracy)
    assert result.feasible
    assert result.npv_usd > 0
    assert all(well.cell in (None, case.column_of(well.name)) for well in case.wells)
    for well, peak in zip(case.wells, result.peak_rate.values, strict=True):
        assert (peak > 0) == well.drilled and peak < 0.95 * (well.max_rate_m3_day or np.inf)


@pytest.mark.parametrize(
    ("name", "variables"), {"1A": 16, "1B": 16, "1C": 32, "1D": 32, "2A": 78, "2B": 78}.items()
)
def test_the_problems_have_the_published_number_of_variables(request, name, variables):
    if name.startswith("2"):
        request.getfixturevalue("local_data")
    case = wb.load_case(name)
    assert sum(2 + case.periods * bool(well.control_range) for well in case.wells) == variables


@pytest.mark.parametrize("name", sorted(set(wb.builtin_fields()) - set(DATA_SETS)))
def test_offline_fields_need_nothing(name):
    assert wb.load_field(name).name == name


def test_norne_is_the_reference_deck(local_data, shared, tmp_path):
    case = wb.load_case("2B")
    assert case.field == wb.load_field(shared / "data/norne/NORNE_PLAIN.GRDECL", layers=(5, 11))
    assert case.field.active.sum() == 15_008
    wb.save_case(case, tmp_path / "case.toml")
    assert 'source = "norne"\nlayers = [5, 11]' in (tmp_path / "case.toml").read_text()


def test_spe10_from_a_local_folder(local_data):
    field = wb.load_field("spe10", layers=(85, 85))
    assert (field.shape, (~field.active).sum()) == ((60, 220, 1), 203)


def test_spe10_in_the_form_that_is_downloaded(tmp_path, monkeypatch):
    monkeypatch.setenv("WORKBENCH_CACHE", str(tmp_path))
    perm, phi = (tmp_path / file for file in DATA_SETS["spe10"].blob_ids)
    perm.parent.mkdir()
    perm.write_text("PERMX\n1122000*30 /\nPERMY\n1122000*20 /\nPERMZ\n1122000*3 /\n")
    phi.write_text("PORO\n5*1e-7 1121995*0.2 /\n")
    field = wb.load_field("spe10")
    assert (field.permy_md.max(), field.permz_md.max(), (~field.active).sum()) == (20, 3, 5)


def test_without_the_data_the_message_says_what_to_do(tmp_path, monkeypatch):
    with pytest.raises(
        wb.MissingDataError, match=r"workbench fetch norne.*WORKBENCH_DATA"
    ) as caught:
        wb.load_case("2A")
    assert caught.value.dataset == "norne"
    monkeypatch.setenv("WORKBENCH_DATA", str(tmp_path))
    with pytest.raises(wb.MissingDataError, match="add norne/INCLUDE/GRID/IRAP_1005"):
        wb.load_case("2A")
