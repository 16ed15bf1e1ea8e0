import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import workbench as wb
from tests.io.field_files import PERM, as_text, write
from workbench.io.fields.loading import read_field


def test_defaults_are_announced_at_the_callers_line(tmp_path):
    with pytest.warns(wb.FieldWarning) as caught:
        field = wb.load_field(write(tmp_path, as_text(PERM)))
    assert [warning.filename for warning in caught] == [__file__] * 2
    assert_array_equal(field.pore_volume_m3, 25**3 * 0.2)


@pytest.mark.parametrize("name", ["patchy", "faulted"])
def test_a_saved_field_loads_back_exactly(tmp_path, name):
    field = wb.load_field(name)
    field = field.replace(multz=0.5, permx_md=field.permx_md * 1e-12)  # would be asked about
    field.to_dataset().to_netcdf(tmp_path / "field.nc")
    assert read_field(tmp_path / "field.nc", {}) == (field, [])
    assert read_field(field.to_dataset(), {"porosity": 0.1}) == (field.replace(porosity=0.1), [])


def test_a_saved_result_gives_its_field(tmp_path):
    case = wb.load_case("1A").replace(years=1)
    wb.save_result(wb.simulate(case), tmp_path / "result.nc")
    assert wb.load_field(tmp_path / "result.nc") == case.field


def test_options_apply_to_a_builtin_field():
    field = wb.load_field("Patchy", cell_size_m=(10, 10, 2), porosity=0.1)
    assert field.shape == (50, 60, 1)
    assert field.permx_md[0, 1, 0] == 45.35
    assert_array_equal(field.pore_volume_m3, 20)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("pachy", "did you mean 'patchy'"),
        ("absent.csv", "there is no file absent.csv"),
        (".", "is a folder"),
        (None, "must be a file, or an array"),
        ([[1, 2], [3]], "equal rows"),
        (np.ones((2, 2)) * 1j, "must be a file, or an array"),
    ],
)
def test_bad_sources(source, message):
    with pytest.raises(wb.InputError, match=message):
        wb.load_field(source)


def test_an_upload_cannot_name_files_outside_it(tmp_path):
    (upload := tmp_path / "upload").mkdir()
    write(tmp_path, "PERMX\n30*100 /\n", "outside.inc")
    deck = write(upload, "INCLUDE\n'../outside.inc' /\n", "deck.grdecl")
    assert read_field(deck, {"shape": (5, 6)})[0].permx_md.max() == 100
    with pytest.raises(wb.InputError, match="outside the upload"):
        read_field(deck, {"shape": (5, 6)}, root=upload)
    with pytest.raises(wb.InputError, match="outside the upload"):
        read_field(PERM, {"porosity": "../outside.inc"}, folder=upload, root=upload)


def test_a_question_survives_the_trip_from_a_worker():
    copy = pickle.loads(pickle.dumps(wb.MissingInfoError("which?", "unit", ["m2"])))
    assert (str(copy), copy.option, copy.candidates) == ("which?", "unit", ("m2",))
