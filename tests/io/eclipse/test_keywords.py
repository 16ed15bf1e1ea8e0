import re

import numpy as np
import pytest

import workbench as wb
from tests.io.eclipse.examples import BLOCKS, ROCK, load_quietly, transmissibilities, upright_grid
from workbench.io.eclipse.writer.text import array_lines
from workbench.model.grid.box import BoxGrid
from workbench.model.units import DARCY_CONSTANT

MODEL = BLOCKS + ROCK


def corner_points(shape, coord, zcorn):
    lines = [*array_lines("COORD", coord), *array_lines("ZCORN", zcorn), ""]
    return "SPECGRID\n{} {} {} 1 F /".format(*shape) + "\n".join(lines)


def column(*depths):
    """One column of 10x20 m, from each cell's top and bottom."""
    shape = (1, 1, len(depths) // 2)
    return corner_points(shape, upright_grid(shape)[0], np.repeat(depths, 4))


@pytest.mark.parametrize(
    ("before", "metres"),
    [("", 1), ("FIELD\n", 0.3048), ("LAB\n", 0.01), ("METRIC\nGRIDUNIT\n'FEET  ' /\n", 0.3048)],
)
def test_equal_blocks_make_a_box(read, before, metres):
    size = (10 * metres, 20 * metres, 2 * metres)
    assert read(before + MODEL).grid == BoxGrid((3, 2, 2), size, 1000 * metres)


def test_unequal_blocks_make_corner_points(read):
    contents = read("DIMENS\n2 1 2 /\nDXV\n10 30 /\nDY\n2*5 /\nDZ\n1 1 4 4 /\nTOPS\n100 102 /")
    expected = [(5, 2.5, 100.5), (25, 2.5, 102.5), (5, 2.5, 103), (25, 2.5, 105)]
    np.testing.assert_allclose(contents.grid.centres_m().reshape(4, 3), expected)
    assert "connect where they overlap" in contents.notes[0]


def test_depthz_gives_the_top_at_the_nodes(read):
    grid = read("DIMENS\n1 1 1 /\nDXV\n10 /\nDYV\n5 /\nDZV\n2 /\nDEPTHZ\n0 4 0 4 /").grid
    assert grid.zcorn_m.ravel().tolist() == [0, 4, 0, 4, 2, 6, 2, 6]


def test_map_axes_have_their_own_unit(read):
    grid = read(f"MAPUNITS\nFEET /\nMAPAXES\n1000 -9 1000 0 1009 0 /\n{column(0, 2)}").grid
    np.testing.assert_allclose(grid.centres_m().ravel(), (309.8, -10, 1))


def test_elevations_become_depths(read):
    contents = read(column(-10, -12, -12, -16))
    assert contents.grid.centres_m()[..., 2].ravel().tolist() == [11, 14]
    assert "elevation" in contents.notes[0]


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("BOX\n2 3 2 2 1 1 /\nPERMX\n1 2 /\nENDBOX", "PERMX", [100] * 4 + [1, 2] + [100] * 6),
        ("BOX\n4* 2 2 /\nEQUALS\n'PERMX' 5 /\n/", "PERMX", [100] * 6 + [5] * 6),
        ("EQUALS\nPORO 0.1 4* 1 1 / top\npermx 7 /\n/", "PERMX", [7] * 6 + [100] * 6),
        ("COPY\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 1D-1 1 1 /\n/", "PERMZ", [10, 100, 100] * 4),
        ("ADD\nPERMX -1 /\nPERMX 3 /\n/", "PERMX", [102] * 12),
        ("MAXVALUE\nPERMX 50 /\n/\nMINVALUE\nPERMX 60 4* 1 1 /\n/", "PERMX", [60] * 6 + [50] * 6),
        ("MULTIPLY\nNTG 0.5 4* 2 2 /\n/", "NTG", [1] * 6 + [0.5] * 6),
        ("MULTX\n12*2 /\nEQUALS\nMULTX- 0.25 2 2 /\n/", "MULTX", [0.5, 2, 2] * 4),
        ("MULTZ-\n6*9 6*0.5 /", "MULTZ", [0.5] * 6 + [1] * 6),
        ("MULTY\n12*2 /\nMULTY\n12*3 /\nEDIT\nMULTY\n12*5 /", "MULTY", [15] * 12),
        ("MINPV\n60 /\nNTG\n0.5 11*1 /", "ACTNUM", [0] + [1] * 11),
        ("MINPVV\n11*0 101 /", "ACTNUM", [1] * 11 + [0]),
        ("FIELD\nMINPV\n10 /\nNTG\n0.5 11*1 /", "ACTNUM", [0] + [1] * 11),  # 17.8 barrels a cell
        ("GDORIENT\nINC\nINC INC DOWN RIGHT\n/\nADD\nPERMX 1 /\n/", "PERMX", [101] * 12),
        ("RPTGRID\nDX PERMX\nPORO /\nPROPS\nPERMX\n12*1 /", "PERMX", [100] * 12),
    ],
)
def test_edits(read, text, name, expected):
    contents = read(MODEL + text)
    assert (contents.arrays[name].tolist(), contents.notes + contents.left_out) == (expected, [])


def test_faults_multiply_their_faces(read):
    faults = "FAULTS\n'A1' 1 1 1 2 1 1 X /\nA2 3 3 1 1 1 2 'I-' /\nB 1 3 1 1 2 2 Y /\n/\n"
    edits = "MULTFLT\n'A*' 0.5 /\nB 0.3 /\nB 0.1 /\n/\nMULTX\n12*2 /\nEDIT\nMULTFLT\nB 0.5 /\n/"
    arrays = read(MODEL + faults + edits).arrays
    assert arrays["MULTX"].tolist() == [1, 1, 2, 1, 2, 2, 2, 1, 2, 2, 2, 2]
    assert arrays["MULTY"].tolist() == [1] * 6 + [0.05] * 3 + [1] * 3


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("MULTREGT\n1 2 0.5 /\n/", "MULTREGT (grid.grdecl, line 16), since there is no MULTNUM"),
        ("COPYBOX\nPORO 1 1 1 1 1 1 2 2 1 1 1 1 /\n/", "COPYBOX (grid.grdecl, line 15)"),
        ("EDIT\nCOPY\nTRANX TRANY /\n/", "COPY of TRANY (grid.grdecl, line 17)"),
        ("EDIT\nADD\nDEPTH 5 /\n/", "DEPTH"),
        (
            "AQUCT\n1 1210 200 80 0.2 1e-4 900 20 90 1 1 /",
            "An aquifer (AQUCT in grid.grdecl, line 15)",
        ),
        ("AQUNUM\n1 1 1 1 9 9 0.2 9 /\n2 2 1 1 9 9 0.2 9 /\n/", "AQUNUM"),
        ("NOVELTY\n1 2 /\n3 4 /", "NOVELTY"),
        ("NOVELTY of 2020\n1 2", "NOVELTY"),
        ("NOVELTY\nFIELD 5 /", "NOVELTY"),
        ("EQUALS\nPERMXX 2 /\n/", "PERMXX"),
        ("CARFIN\nL 1 1 1 1 1 1 2 2 1 /\nPERMX\n4*1 /\nENDFIN", "CARFIN"),
        ("OLDTRAN", "OLDTRAN"),
        ("NOVELTY\n'a' 1 /\nb 2 /\n/", "NOVELTY"),
        ("RUNSPEC\nDUALPORO\nTITLE\nPORO\nTABDIMS\n1 1 /\nGRID", "DUALPORO"),
    ],
)
def test_what_is_not_applied_is_named_and_changes_nothing(read, text, named):
    contents = read(f"{MODEL}{text}\nNTG\n12*0.5 /")
    (line,) = contents.left_out
    assert named in line
    assert contents.edits is None
    assert [set(contents.arrays[n]) for n in ("PERMX", "PORO", "NTG")] == [{100}, {0.25}, {0.5}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("BOX\n1 4 1 1 1 1 /", "line 16: BOX has '4' as its i2: .* from 1 to 3"),
        ("BOX\n3 2 1 1 1 1 /", "from 3 to 3"),
        ("BOX\n1 2 1 1 1 1 /\nPORO\n0.1 /", "the BOX of 2x1x1 has 2 cells"),
        ("COPY\nPERMY PERMZ /\n/", "COPY uses PERMY, which has no values yet"),
        ("EQUALS\nPORO /\n/", "EQUALS has no value"),
        ("FAULTS\nF 1 1 1 1 1 1 W /\n/", "the face 'W'"),
        ("EQUALREG\nPORO 0.1 2 F /\n/", "EQUALREG uses FLUXNUM, which has no values yet"),
        ("OPERATE\nPORO 6* SQUARE PORO /\n/", "'SQUARE' as its function"),
        ("EDIT\nMULTIPLY\nTRANX -1 /\n/", "line 17: MULTIPLY makes TRANX negative"),
        ("MULTPV\n-1 11*1 /", r"multiplier of pore volume is -1 in cell \(1, 1, 1\)"),
        ("PINCH\n1 GAPS /", "'GAPS' as its item 2"),
        ("NNC\n1 1 1 2 2 2 -5 /\n/", "NNC has '-5' as its value"),
        ("SPECGRID\n2 3 2 /", r"gives \[2, 3, 2\], but the grid has \[3, 2, 2\]"),
        ("EQUALS\nDX 5 1 1 1 1 1 1 /\n/", "DX may vary only with i"),
        ("EQUALS\nDZ -5 1 1 2 2 1 1 /\n/", r"DZ is negative or undefined in cell \(1, 2, 1\)"),
        ("COORD\n72*0 /", "no ZCORN"),
    ],
)
def test_bad_edits_are_named(read, text, message):
    with pytest.raises(wb.InputError, match=message):
        read(MODEL + text)


def test_a_box_needs_the_shape_unless_it_gives_it_away(read):
    text = "PERMX\n12*1 /\nMULTIPLY\nPERMX 2 1 3 1 2 1 {} /\n/"
    assert read(text.format(2)).shape == (3, 2, 2)
    with pytest.raises(wb.MissingInfoError) as error:
        read(text.format(1))
    assert error.value.option == "shape"
    assert read(text.format(1), shape=(3, 2, 2)).arrays["PERMX"].sum() == 18


def test_rock_of_the_top_layer_is_copied_down(read):
    contents = read(f"{BLOCKS}BOX\n4* 1 1 /\nPERMX\n1 2 3 4 5 6 /\nENDBOX")
    assert contents.arrays["PERMX"].tolist() == [1, 2, 3, 4, 5, 6] * 2
    assert "copied down" in contents.notes[0]


def test_an_array_under_another_name_can_be_chosen(read, tmp_path):
    read(f"{MODEL}K_LOW\n12*7 /")
    with pytest.warns(wb.FieldWarning, match="K_LOW"):
        assert wb.load_field(tmp_path / "grid.grdecl", variable="k_low").permx_md.max() == 7


def test_minpv_without_porosity_is_named(read):
    contents = read(f"{BLOCKS}MINPV\n1e6 /")
    assert contents.notes == ["MINPV is not applied, since the file has no PORO"]
    assert "ACTNUM" not in contents.arrays


@pytest.mark.parametrize(
    ("pinch", "thickness", "multz"),
    [
        ("", 0.5, 0.1),
        ("PINCH\n/", 0, 0.5),
        ("PINCH\n0.1 NOGAP /", 0.5, 0.1),
        ("PINCH\n0.6 NOGAP 2* ALL /", 0, 0.1),
    ],
)
def test_pinch_collapses_the_cells_that_it_bridges(read, pinch, thickness, multz):
    rock = "PORO\n3*0.2 /\nMULTZ\n0.5 0.1 1 /\nMINPV\n30 /\n"
    contents = read(column(0, 2, 2, 2.5, 2.5, 4) + rock + pinch)
    assert contents.grid.sizes_m()[..., 2].ravel().tolist() == [2, thickness, 1.5]
    assert contents.arrays["MULTZ"][1] == multz


def test_only_a_whole_deck_needs_pinch_to_bridge_collapsed_cells(read):
    grid = column(0, 2, 2, 2, 2, 4)
    assert "MULTZ" not in read(grid).arrays
    assert read(f"RUNSPEC\nGRID\n{grid}").arrays["MULTZ"].tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("depths", "text", "expected"),
    [
        ((0, 2, 3, 5), "", {(0, 1): 100}),
        ((0, 2, 3, 5), "PINCH\n1* NOGAP 0.5 /", {}),
        ((0, 3, 2, 5), "", {(0, 1): 80}),
        ((0, 2, 2, 2.5, 2.5, 4.5), "ACTNUM\n1 0 1 /\nPINCH\n0.6 /", {(0, 2): 100}),
        ((0, 2, 2, 2.5, 2.5, 4.5), "ACTNUM\n1 0 1 /\nPINCH\n0.6 1* 0.4 /", {}),
        ((0, 2, 2, 2.5, 2.5, 4.5), "ACTNUM\n1 0 1 /\nPINCH\n0.6 2* ALL /", {(0, 2): 80}),
        ((0, 2, 2, 2, 2, 4), "PINCH\n3* ALL /\nMULTZ\n0.5 0.25 1 /", {(0, 2): 100 / 3}),
    ],
)
def test_flow_across_gaps_overlaps_and_pinched_cells(read, tmp_path, depths, text, expected):
    """The values are area over distance, in metres."""
    count = len(depths) // 2
    read(f"{column(*depths)}PERMX\n{count}*1 /\nPORO\n{count}*0.2 /\n{text}")
    found = transmissibilities(load_quietly(tmp_path / "grid.grdecl"))
    assert {pair: t / DARCY_CONSTANT for pair, t in found.items()} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", {(0, 1): 1, (1, 2): 1, (2, 3): 1}),
        ("MULTY-\n1 0.5 1 0.1 /", {(0, 1): 0.5, (1, 2): 0.5, (2, 3): 0.1}),
        ("MULTY\n0.5 1 0.1 1 /", {(0, 1): 0.5, (1, 2): 0.1, (2, 3): 0.1}),
        ("NONNC", {(0, 1): 1, (2, 3): 1}),
        ("EDITNNC\n1 2 1 1 1 2 3 /\n/", {(0, 1): 1, (1, 2): 3, (2, 3): 1}),
        ("MULTNUM\n1 2 1 2 /\nMULTREGT\n1 2 0.2 Y NNC /\n/", {(0, 1): 1, (1, 2): 0.2, (2, 3): 1}),
    ],
)
def test_multipliers_across_a_throw(read, tmp_path, text, expected):
    coord, zcorn = upright_grid((1, 2, 2))
    zcorn[:, :, 1] += 1
    read(f"{corner_points((1, 2, 2), coord, zcorn)}PERMX\n4*2 /\nPERMZ\n4*0 /\n{text}")
    found = transmissibilities(load_quietly(tmp_path / "grid.grdecl"))
    assert {pair: t / DARCY_CONSTANT for pair, t in found.items()} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("FAULTS\nWEST 1 1 1 1 1 1 X /\n/\nMULTFLT\nWETS 0 /\n/", "line 19: MULTFLT.*mean 'WEST'"),
        ("FAULTS\nWEST 1 1 1 1 1 1 X /\n/\nMULTFLT\nwest 0 /\n/", "no fault is named 'west'"),
        ("NNC\n1 1 1 9 1 1 5 /\n/", "line 16: 1 of the records of NNC are not applied"),
        ("EDITNNC\n1 1 1 3 2 2 5 /\n/", "not applied to 1 pairs"),
        ("MULTIREG\nPORO 2 7 M /\n/", "line 16: MULTIREG is not applied.*MULTNUM 7"),
    ],
)
def test_a_record_that_finds_nothing_to_edit_is_named(read, text, note):
    contents = read(MODEL + text)
    assert re.search(note, *contents.notes)
    assert (contents.edits, contents.arrays.keys()) == (None, {"PERMX", "PORO"})


def test_edits_hold_for_rock_that_the_user_gives(read, tmp_path):
    edits = (
        "MULTPV\n3 11*1 /\nEDIT\nADD\nPORV 5 /\n/\nMULTIPLY\nTRANX 0.5 /\n/\nEQUALS\nTRANY 7 /\n/"
    )
    read(MODEL + edits)
    field = wb.load_field(tmp_path / "grid.grdecl", porosity=0.1, permeability=10)
    assert field.pore_volume_m3.ravel().tolist() == pytest.approx([125] + [45] * 11)
    found = transmissibilities(field)
    assert (found[0, 1], found[0, 3]) == pytest.approx((0.5 * 10 * 4 * DARCY_CONSTANT, 7))


@pytest.mark.parametrize(
    ("units", "m3", "transmissibility"),
    [
        ("FIELD", 0.158987, 2.305916),
        ("FILEUNIT\nFIELD /", 0.158987, 2.305916),
        ("LAB", 1e-6, 2.368616e-5),
        ("PVT-M", 1, 0.986923),
    ],
)
def test_edits_are_in_the_units_of_the_deck(read, tmp_path, units, m3, transmissibility):
    read(f"{units}\n{MODEL}NNC\n1 1 1 3 2 2 1 /\n/\nEDIT\nPORV\n12*1 /\nTRANX\n12*1 /")
    field = wb.load_field(tmp_path / "grid.grdecl")
    found = transmissibilities(field)
    assert (field.pore_volume_m3.max(), found[0, 11], found[0, 1]) == pytest.approx(
        (m3, transmissibility, transmissibility), rel=1e-5
    )
