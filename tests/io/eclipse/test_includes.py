import pytest

import workbench as wb
from workbench.io import eclipse


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.parametrize(
    "text",
    [
        "INCLUDE\n './rock/a b.inc' /",
        "INCLUDE\n rock/k.inc /",
        "include rock/k.inc/ -- remark",
        "INCLUDE\n 'ROCK\\K.INC'\n/",
        "PATHS\n 'R' './rock' /\n/\nINCLUDE\n '$R/k.inc' /",
    ],
)
def test_ways_to_name_a_file(read, tmp_path, text):
    write(tmp_path, {"rock/k.inc": "PERMX\n1 2 /", "rock/a b.inc": "INCLUDE\nk.inc /"})
    assert read(text, root=tmp_path).arrays["PERMX"].tolist() == [1, 2]


def test_every_file_of_a_deck_is_reported_and_a_later_one_may_be_missing(read, tmp_path):
    wells = "WELSPECS\nA G 1 1 /\nB G 1 1 /\nA G 1 1 /\n/\nTSTEP\n1 /\nMULTFLT\nF 0 /\n/"
    write(tmp_path, {"k.inc": "PERMX\n1 /", "wells.inc": wells})
    contents = read("INCLUDE\nk.inc /\nPROPS\nINCLUDE\npvt.inc /\nSCHEDULE\nINCLUDE\nwells.inc /")
    assert contents.files == [tmp_path / "k.inc", tmp_path / "wells.inc"]
    *subjects, unread = contents.left_out
    assert subjects == [
        "2 wells (WELSPECS in wells.inc, line 1)",
        "The schedule (TSTEP in wells.inc, line 6)",
        "Changes to the rock during the run (MULTFLT in wells.inc, line 8)",
    ]
    assert "line 5: INCLUDE 'pvt.inc': there is no file" in unread


def test_nested_names_start_from_the_deck_first(read, tmp_path):
    files = {"in/a.inc": "INCLUDE\nk.inc /", "in/k.inc": "PERMX\n1 /", "k.inc": "PERMX\n2 /"}
    write(tmp_path, files)
    assert read("INCLUDE\n'in/a.inc' /").arrays["PERMX"].tolist() == [2]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "grid.grdecl, line 2: INCLUDE '0.inc': there is no file"),
        ({"0.inc": "\nPERMX\n1 x /"}, "0.inc, line 3"),
        ({"0.inc": "INCLUDE\ngrid.grdecl /"}, "0.inc, line 2: INCLUDE of grid.grdecl makes a loop"),
        ({f"{n}.inc": f"INCLUDE\n{n + 1}.inc /" for n in range(30)}, "20 deep"),
        ({f"{n}.inc": f"INCLUDE\n{n + 1}.inc /\n" * 9 * (n < 9) for n in range(10)}, "1,000 files"),
    ],
)
def test_bad_includes(read, tmp_path, files, message):
    write(tmp_path, files)
    with pytest.raises(wb.InputError, match=message):
        read("INCLUDE\n0.inc /")


@pytest.mark.parametrize("keyword", ["INCLUDE", "GDFILE"])
@pytest.mark.parametrize(
    "name", ["../k.inc", "../absent.inc", "{top}/k.inc", "link.inc", "LINK.INC"]
)
def test_nothing_outside_the_root_is_read(tmp_path, keyword, name):
    deck = f"{keyword}\n'{name.format(top=tmp_path)}' /"
    write(tmp_path, {"k.inc": "PERMX\n1 2 /", "upload/a.data": deck})
    (tmp_path / "upload/link.inc").symlink_to(tmp_path / "k.inc")
    with pytest.raises(wb.InputError, match="outside the uploaded files"):
        eclipse.read(tmp_path / "upload/a.data", root=tmp_path / "upload")
