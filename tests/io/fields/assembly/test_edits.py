"""The grid edits of every file of a field are applied, or else named."""

import numpy as np
import pytest

from tests.io.eclipse.examples import BLOCKS, ROCK, transmissibilities
from tests.io.field_files import write
from workbench.io.fields.loading import read_field

PERMX, PORO = "PERMX\n12*100 /\n", "PORO\n12*0.25 /\n"
MULTPV, NNC = "MULTPV\n12*2 /\n", "NNC\n1 1 1 3 2 2 7.5 /\n/\n"
PLAIN_M3 = 10 * 20 * 2 * 0.25


def load(folder, main, **others):
    files = {key: write(folder, text, f"{key}.inc") for key, text in others.items()}
    return read_field(write(folder, main, "main.grdecl"), files)


@pytest.mark.parametrize(
    ("key", "own", "other"), [("porosity", PORO, PERMX), ("permeability", PERMX, PORO)]
)
def test_edits_in_two_files_are_both_applied(tmp_path, key, own, other):
    field, notes = load(tmp_path, BLOCKS + other + NNC, **{key: own + MULTPV})
    assert field == load(tmp_path, BLOCKS + ROCK + NNC + MULTPV)[0]
    np.testing.assert_allclose(field.pore_volume_m3, 2 * PLAIN_M3)
    assert transmissibilities(field)[0, 11] == pytest.approx(7.5)
    assert f"The edits of pore volumes in {key}.inc are applied" in field.account.read
    assert not notes


def test_a_second_edit_of_the_same_quantity_is_named(tmp_path):
    field, notes = load(tmp_path, BLOCKS + PERMX + MULTPV, porosity=f"{PORO}MULTPV\n12*3 /\n{NNC}")
    np.testing.assert_allclose(field.pore_volume_m3, 2 * PLAIN_M3)
    assert transmissibilities(field)[0, 11] == pytest.approx(7.5)
    assert notes[0].startswith("the edits of pore volumes in porosity.inc are not applied")
    assert field.account.left_out == tuple(notes)


def test_the_same_edit_in_two_files_is_applied_once(tmp_path):
    field, notes = load(tmp_path, BLOCKS + PERMX + MULTPV, porosity=PORO + MULTPV)
    np.testing.assert_allclose(field.pore_volume_m3, 2 * PLAIN_M3)
    assert not notes


def test_the_edits_of_a_realisation_are_named(tmp_path):
    field, notes = load(tmp_path, BLOCKS + ROCK, realizations=PERMX + MULTPV)
    np.testing.assert_allclose(field.realizations[0].pore_volume_m3, PLAIN_M3)
    assert "its own edits of pore volumes are not applied" in notes[0]
    assert field.account.left_out == tuple(notes)


@pytest.mark.parametrize(
    ("path", "operation", "is_named"),
    [
        ("ALL", "EQUALS", True),
        ("ALL", "ADD", True),
        ("ALL", "MULTIPLY", False),
        ("TOPBOT", "ADD", False),
    ],
)
def test_tranz_across_a_pinch_out_in_series_is_named(tmp_path, path, operation, is_named):
    grid = "DIMENS\n1 1 3 /\nDX\n3*10 /\nDY\n3*10 /\nDZ\n2 0.1 2 /\nTOPS\n1000 /\nACTNUM\n1 0 1 /\n"
    rock = "PERMX\n3*100 /\nPERMZ\n3*10 /\nPORO\n3*0.2 /\n"
    edits = f"PINCH\n0.5 GAP 1* {path} /\nEDIT\n{operation}\nTRANZ 3 1 1 1 1 1 1 /\n/\n"
    field, _ = load(tmp_path, grid + rock + edits)
    assert ("may differ from OPM Flow's" in str(field.account)) == is_named
