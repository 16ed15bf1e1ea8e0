import pytest

import workbench as wb
from tests.io.field_files import PERM, as_text, write
from workbench.io.storage.case_file import read_case

CASE = """\
name = "small"
years = 2  # années
gravity = false

[field]
source = "maps/perm.csv"
cell_size_m = [10, 20, 5]
porosity = 0.25

[[wells]]
name = "I1"
kind = "injector"
cell = [1, 1]
bhp_bar = 350.5

[[wells]]
name = "P1"
kind = "producer"
cell = [5, 6]
bhp_bar = [200, 210]
"""


@pytest.fixture
def case_file(tmp_path):
    (tmp_path / "maps").mkdir()
    write(tmp_path / "maps", as_text(PERM))
    return lambda text=CASE, encoding="utf-8": write(tmp_path, text, "case.toml", encoding)


def test_paths_start_from_the_case_file(case_file):
    case = wb.load_case(str(case_file()))
    assert case.field.permx_md.tolist() == [PERM.tolist()]
    assert case.well("P1").bhp_bar == (200, 210)
    assert wb.load_case(case) is case


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CASE, "utf-8-sig"),
        (CASE, "utf-16"),
        (CASE, "cp1252"),
        (CASE.replace("\n", "\r\n"), "utf-8"),
        (CASE.replace("years", "Years").replace("[field]", "[FIELD]"), "utf-8"),
        (CASE.replace("producer", "Producer"), "utf-8"),
        (CASE.replace("maps/", "maps\\\\"), "utf-8"),
    ],
)
def test_a_case_reads_the_same_however_it_was_saved(case_file, text, encoding):
    assert wb.load_case(case_file(text, encoding)) == wb.load_case(case_file())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("350.5", "350,5", "line 14: 'bhp_bar = 350,5'.*decimal point"),
        ("350.5", "3.5D2", "line 14.*exponents with e"),
        ("false", "False", "line 3.*lower case"),
        ('"small"', "small", "line 1.*in quotes"),
        ("maps/", "maps\\", "line 6.*paths with /"),
        ("years", "yaers", "unknown key 'yaers'; did you mean 'years'"),
        ("[field]", "[feild]", "did you mean 'field'"),
        ("porosity", "porosty", "did you mean 'porosity'"),
        ("gravity = false", "YEARS = 3", "given twice"),
        ("years = 2", "years = -2", "years = -2: must be a number from"),
        ("[5, 6]", "[6, 6]", "i must be from 1 to 5"),
        ("porosity = 0.25", 'realizations = ["a"]', "there is no file .*a$"),
        ('source = "maps/perm.csv"', "", "has no source"),
        ("maps/perm", "perm", "there is no file"),
    ],
)
def test_a_fault_is_named(case_file, old, new, message):
    with pytest.raises(wb.InputError, match=rf"^case\.toml.*{message}"):
        wb.load_case(case_file(CASE.replace(old, new)))


def test_a_name_in_an_unknown_code_page_is_not_guessed(case_file):
    with pytest.raises(wb.InputError, match=r"line 1.*save it as UTF-8"):
        wb.load_case(case_file(CASE.replace("small", "Åsgard"), "cp1252"))


def test_an_uploaded_case_cannot_reach_outside(case_file, tmp_path):
    path = write(tmp_path / "maps", CASE.replace("maps/perm.csv", "../other.csv"), "case.toml")
    write(tmp_path, as_text(PERM), "other.csv")
    assert read_case(path)[0].name == "small"
    with pytest.raises(wb.InputError, match="outside the upload"):
        read_case(path, root=tmp_path / "maps")


def test_builtin_names():
    assert wb.load_case("1b").name == "1B"
    with pytest.raises(wb.InputError, match="neither a file nor a built-in case"):
        wb.load_case("9Z")


@pytest.mark.parametrize("name", ["1D", "3D"])
def test_a_builtin_field_is_saved_by_name(tmp_path, name):
    case = wb.load_case(name).with_well("P1", name='Øst "1" \\ [[wells]]')
    case = case.replace(fluid=wb.Fluid(relperm_table=[[0.1, 0, 1], [1 / 3, 1e-7, 0.5], [1, 1, 0]]))
    wb.save_case(case, tmp_path / "saved.toml")
    assert [path.name for path in tmp_path.iterdir()] == ["saved.toml"]
    assert wb.load_case(tmp_path / "saved.toml") == case


def test_any_other_field_is_saved_beside_it_and_spares_an_earlier_one(tmp_path):
    case = wb.load_case("3D")
    first, second = (case.replace(field=case.field.replace(porosity=p)) for p in (0.1, 0.3))
    wb.save_case(first, tmp_path / "saved.toml")
    (tmp_path / "saved.toml").rename(tmp_path / "earlier.toml")
    wb.save_case(second, tmp_path / "saved.toml")
    assert wb.load_case(tmp_path / "earlier.toml") == first
    assert wb.load_case(tmp_path / "saved.toml") == second


@pytest.mark.parametrize(
    ("line", "home"),
    [("gravity = true", "above the first"), ("discount_rate = 0.2", r"under \[economics\]")],
)
def test_a_key_under_the_wrong_heading_is_shown_its_place(tmp_path, line, home):
    path = tmp_path / "case.toml"
    wb.save_case(wb.load_case("1A"), path)
    path.write_text(f"{path.read_text()}{line}\n")
    with pytest.raises(wb.InputError, match=f"{line.split()[0]}' in this place; move it {home}"):
        wb.load_case(path)
