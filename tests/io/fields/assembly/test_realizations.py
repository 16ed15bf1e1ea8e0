import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from workbench.io.fields.loading import read_field

STACK = np.random.default_rng(0).uniform(20, 900, (4, 5, 6))  # [realisation, j, i]
KNOWN = {"cell_size_m": (10, 10, 5), "porosity": 0.25}


def permeabilities(field):
    return np.array([each.permx_md[0] for each in field.realizations])


def write_maps(folder, numbers=(1, 2, 10, 11)):
    for number, values in zip(numbers, STACK, strict=False):
        np.savetxt(folder / f"perm{number}.csv", values, delimiter=",")


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize(
    ("arrange", "options"),
    [
        (list, {}),
        (iter, {}),
        (np.array, {}),
        (lambda stack: stack.reshape(len(stack), -1).T, {"shape": (6, 5)}),
        (lambda stack: [wb.load_field(each, **KNOWN) for each in stack], {}),
    ],
)
def test_every_way_to_hold_them_gives_the_same_field(arrange, options, count):
    field = wb.load_field(realizations=arrange(STACK[:count]), **KNOWN, **options)
    plain = [wb.load_field(each, **KNOWN) for each in STACK[:count]]
    assert field.realizations == tuple(plain)
    assert field.replace(realizations=()) == plain[0] != field


def test_a_pattern_takes_files_in_the_order_of_their_numbers(tmp_path):
    write_maps(tmp_path)
    field = wb.load_field(realizations=tmp_path / "perm*.csv", **KNOWN)
    assert [each.name for each in field.realizations] == ["perm1", "perm2", "perm10", "perm11"]
    assert np.array_equal(permeabilities(field), STACK)


def test_the_source_gives_the_other_rock_and_the_ratio_of_the_directions():
    source = wb.load_field(STACK[0], **KNOWN).replace(permz_md=STACK[0] / 10, active=STACK[0] > 99)
    field = wb.load_field(source, realizations=np.log(STACK[1:]), unit="ln_mD")
    assert field.replace(realizations=()) == source
    for each, values in zip(field.realizations, STACK[1:], strict=True):
        assert np.allclose([each.permx_md, each.permy_md, 10 * each.permz_md], values)
        assert np.array_equal(each.pore_volume_m3, source.pore_volume_m3)


def test_options_reach_the_realisations_of_a_saved_field():
    field = wb.load_field(realizations=[STACK, 2 * STACK], **KNOWN)
    changed = wb.load_field(field, porosity=0.1, layers=(2, 3))
    assert changed == field.replace(porosity=0.1).select_layers((2, 3))
    assert changed.realizations[1] == wb.load_field(2 * STACK[1:3], **KNOWN).replace(
        porosity=0.1, grid=changed.grid
    )
    assert wb.load_field(field, realization=2) == field.realizations[1]


def test_what_is_assumed_is_said():
    tight = np.where(STACK > 100, STACK, 0)
    field, notes = read_field(STACK[0], KNOWN | {"realizations": tight})
    assert all(each.active.all() for each in field.realizations)
    assert "are given 1e-06 mD" in notes[0]
    assert "inactive in all" in read_field(None, KNOWN | {"realizations": tight})[1][-1]
    other = wb.load_field(STACK[1], **KNOWN | {"porosity": 0.1})
    assert "porosity is not used" in read_field(STACK[0], KNOWN | {"realizations": [other]})[1][0]


@pytest.mark.parametrize(
    ("realizations", "message"),
    [
        ([STACK[1], STACK[2, :4]], "array 2 has 24 values, but the grid of 6x5x1 has 30"),
        ([np.where(STACK[1] > 0, np.nan, 1)], "array 1 has no value in any"),
        ([STACK[1], np.where(np.eye(5, 6), np.nan, 50)], r"array 2 .* active cell \(1, 1, 1\)"),
        ([-STACK[1] + 100], r"array 1: permx_md = -.* in cell"),
        (["absent.INC"], "there is no file absent.INC"),
        ("absent*.INC", "no file matches 'absent\\*.INC'"),
        (["spe10-window"] * 1001, "past the limit of 1,000"),
        ([None], "realisation 1 = None: must be a file"),
        (10, "realizations = 10: must be a list"),
    ],
)
def test_bad_realisations_are_named(realizations, message):
    with pytest.raises(wb.InputError, match=message):
        wb.load_field(STACK[0], realizations=realizations, **KNOWN)


def test_a_case_file_names_them_and_is_saved_whole(tmp_path):
    write_maps(tmp_path)
    (tmp_path / "case.toml").write_text(
        """
        years = 2
        objective = "oil"
        tail_share = 0.5
        [field]
        realizations = ["perm2.csv", "perm1.csv"]
        cell_size_m = [10, 10, 5]
        porosity = 0.25
        [[no_drill_areas]]
        name = "lake"
        corners = [[1, 1], [2.5, 1], [1, 3]]
        [[wells]]
        name = "P1"
        kind = "producer"
        cell = [4, 4]
        bhp_bar = 200
        cost_usd = 0
        """
    )
    case = wb.load_case(tmp_path / "case.toml")
    assert np.array_equal(permeabilities(case.field), STACK[[1, 0]])
    wb.save_case(case, tmp_path / "again.toml")
    again = wb.load_case(tmp_path / "again.toml")
    assert again == case
    assert [each.name for each in again.field.realizations] == ["perm2", "perm1"]
    with pytest.raises(wb.InputError, match="reads its field from that file"):
        wb.export(tmp_path / "case.toml", tmp_path / "perm1.csv")


def test_an_area_can_be_added_at_the_end_of_a_saved_case(tmp_path):
    wb.save_case(small_case(), path := tmp_path / "case.toml")
    path.write_text(path.read_text() + "[[no_drill_areas]]\ncorners = [[3, 4]]\n")
    assert (~wb.load_case(path).drillable_columns).nonzero() == (3, 2)


def test_egg(shared):
    folder = shared / "data" / "egg"
    options = {"realizations": [folder / "PERM1_ECL.INC", folder / "PERM10_ECL.INC"]}
    field, _ = read_field(folder / "Egg_Model_ECL.DATA", options)
    first = field.realizations[0]
    assert (first.active.sum(), first.permx_md[0, 0, 1]) == (18_553, 531.4)
    assert np.allclose(first.permz_md, first.permx_md / 10, atol=0.06)  # the file has one decimal


def test_a_stacked_sample(shared):
    path, options = shared / "data/samples/geo_models_highvar.npz", {"shape": (100, 100)}
    field, _ = read_field(None, options | {"realizations": path})
    assert len(field.realizations) == 25
    assert field.realizations[24] == read_field(path, options | {"realization": 25})[0]
