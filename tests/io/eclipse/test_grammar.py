import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from tests.io.eclipse.examples import BLOCKS, ROCK
from workbench.io import eclipse
from workbench.io.eclipse.grammar.numbers import parse_array
from workbench.io.eclipse.writer.text import array_lines


@pytest.mark.parametrize(
    "text",
    [
        "PERMX\n1.5 20 20 300\n/\n",
        "permx\n1.5 2*20 300/",
        "PERMX 1.5 2*20 300 / and a remark, it's 5*5",
        "-- from a/b\nPERMX -- mD / cell\n1.5 -- one / two\n\n20\t20--x\n300\n/\n/\n",
        "PERMX\n0.15D+01 2*2.0d1 0.3E3 /",
        "PERMX\n1.5, 20, 20,300 /",
        "'PERMX   '\n+1.5 20. 20 0.3+003 /",
        "=======\nNOECHO\nPERMI\n1.5\N{NO-BREAK SPACE}20 20 300 /\nECHO",
        "SKIP\nPERMX\n4*9 /\nENDSKIP\nPERMX\n1.5 20 20 300 /\nEND\nPERMX\n4*9 /",
        "PERMX\n9 20 20 9 /\nPERMX\n1.5 2* 300 /",
        "PERMX\n9 20 20 9 /\nPERMX\n1.5 * * 300 /",
        "PERMX 1.5 20\n20 300 /",
        "PERMX in mD / cell, from 3 cores\n1.5 20 20 300 /",
        "PERMX 3 cores\n1.5 20 20 300 /",
        "RUNSPEC\nGRID\nPERMX 2020\n1.5 20 20 300 /",
        "NOECHO PERMY is below\nPERMX\n1.5 20 20 300 /\nMULTIPLY for k/phi\nPERMX 1 /\n/",
        "RPTGRID\nPERMX\nFAULTS\n/\nGRIDFILE\n2\nPERMX\n1.5 20 20 300 /",
    ],
)
def test_spellings_of_one_array(read, text):
    contents = read(text)
    assert contents.arrays["PERMX"].tolist() == [1.5, 20, 20, 300]
    assert (contents.grid, contents.shape, contents.notes) == (None, None, [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_names_do_not_matter(tmp_path, encoding):
    path = tmp_path / "model.txt"
    path.write_text(f"-- Brønn\n{BLOCKS}{ROCK}", encoding=encoding, newline="\r\n")
    assert wb.load_field(path).pore_volume_m3.sum() == 1200


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PERMX\n1 2 -- a/b\n3 x4 /", r"grid.grdecl, line 3: PERMX has 'x4', which is not"),
        ("PERMX\n1 2\nPORO\n2*0.2 /", "line 3: PERMX has 'PORO'.*slash before it missing"),
        ("\nPERMX\n1 2 3", "line 2: no slash ends PERMX"),
        ("PERMX\n1 inf /", "line 2: PERMX has 'inf'"),
        ("PERMX\n1_0 /", "line 2: PERMX has '1_0'"),
        ("PERMX\n0*5 /", "repeat count"),
        ("PERMX\n-2*5 /", "repeat count"),
        (f"PERMX\n{'9' * 40}*5 /", "repeat count"),
        ("PERMX\n99999999999*5 /", "line 1: PERMX has 99,999,999,999 values or more"),
        (f"ZCORN\n{'9000000000000000000*5 ' * 3}/", "at most 80,000,000 fit"),
        ("PORO\n0,25 0,31 /", "line 2: PORO has '0,25', which may be one number or two"),
        ("PERMX\n1 2 /\n3 /", "line 3: expected a keyword after the end of PERMX"),
        ("PERMX\n/", "PERMX has 0 values"),
        ("PERMX\n1 2 /\nPORO\n3*0.1 /", "line 3: PORO has 3 values, but PERMX has 2"),
        ("DIMENS\n2 2 1 /\nPERMX\n3*1 /", "3 values, but the grid of 2x2x1 has 4 cells"),
        ("DIMENS\n2 2 /", "line 2: DIMENS has no nk"),
        ("DIMENS\n2 2 1", "no slash ends"),
        ("DIMENS\n99999999999* /", "no slash ends"),
        ("SPECGRID\n9999 9999 9999 /", "past the limit"),
        ("SPECGRID\n2 2 2 1 T /", "radial"),
        ("RUNSPEC\nRADIAL\n", "line 2: RADIAL grids are not supported"),
        ("GRIDUNIT\nMILES /", "line 2: GRIDUNIT = 'MILES'"),
        ("RUNSPEC\nGRID\nFILEUNIT\nFIELD /", "line 4: FILEUNIT is FIELD, unlike"),
        ("PINCH\n0.1\nMINPV\n5 /", "line 2: PINCH has a record that no slash ends"),
        ("PINCH\nPORO\n0.2 /", "line 2: PINCH has a record that no slash ends"),
        ("MULTFLT\nA 0.1\nB 0.2 /\n/", "line 2: MULTFLT .* is a slash missing"),
        (
            "PORO\n1 /\nADD\nPORO 1 /\nMULTIPLY\nPORO 2 /\n/",
            "line 3: no slash ends the list of ADD",
        ),
        ("PORO\n1 /\nADD\nPORO 1 /\nPORO\n1 /", "line 3: no slash ends the list of ADD"),
        ("DIMENS\n3 3 3 /\nNNC\n1 1 1 2 2 2 5\n1 1 1 3 3 3 5 /\n/", "line 4: NNC .* slash missing"),
        ("RPTGRID\nDX\nPORO\n0.2 /", "line 1: RPTGRID has a record that no slash ends"),
        ("GRIDUNIT\nYARDS /", "line 2: GRIDUNIT = 'YARDS'"),
    ],
)
def test_faults_are_named_with_their_line(read, text, message):
    with pytest.raises(wb.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.dat", "PERMY\n1\n2\n/\n", True),
        ("a", "KX\n1 2 3 /\n", True),
        ("a.txt", "PORO\n" + "0.25 " * 100_000 + "\n/\n", True),
        ("cut.inc", "PERMX\n1 2", True),
        ("a.csv", "PERMX\n1\n2\n", False),
        ("a.data", "1 2\n3 4\n", False),
        ("a.txt", "measured 01/02/2020\nPERMX\n1\nn/a\n", False),
    ],
    ids=range(7),
)
def test_detection(tmp_path, name, text, expected):
    (tmp_path / name).write_text(text)
    assert eclipse.detect(tmp_path / name, text.encode()[:4096]) == expected


@given(st.lists(st.sampled_from([0.0, -0.0, 1.0]) | st.floats(-1e300, 1e300), min_size=1))
def test_written_numbers_read_back_exactly(values):
    _, _, *lines, _ = array_lines("PERMX", values)
    assert max(map(len, lines)) <= 132
    assert parse_array("\n".join(lines), 10**6).values.tobytes() == np.array(values).tobytes()


def test_data_on_the_line_of_a_keyword_that_flow_ignores_is_named(read):
    contents = read("RUNSPEC\nGRID\nPORO\n0.2 /\nMULTIPLY PORO 2 /\n/")
    assert contents.arrays["PORO"].tolist() == [0.2]
    assert "line 5: 'PORO 2 /' is taken as a remark" in contents.notes[0]
