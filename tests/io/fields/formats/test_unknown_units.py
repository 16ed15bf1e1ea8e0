"""A word that stands where a unit may, and is none that we know, is named in the account."""

import pytest
from numpy.testing import assert_array_equal

from tests.io.field_files import PERM, as_text, load, write

COLUMN = "\n".join(map(str, PERM.ravel()))
SHAPE = PERM.shape[::-1]


def unknown(field):
    return [line for line in field.account.assumed if "is not understood as a unit" in line]


@pytest.mark.parametrize(
    "name", ["perm_furlong", "kx furlong", "PERMX_furlong_final", "permFurlong", "core_k_furlong"]
)
def test_in_a_name(tmp_path, name):
    path = write(tmp_path, f"{name},poro\n" + COLUMN.replace("\n", ",0.2\n") + ",0.2")
    field, _ = load(path, shape=SHAPE)
    assert_array_equal(field.permx_md, [PERM])
    (line,) = unknown(field)
    assert "is taken as mD, since 'furlong'" in line.replace("'Furlong", "'furlong")
    assert not unknown(load(path, shape=SHAPE, unit="mD")[0])


@pytest.mark.parametrize(
    "title", ["Permeability of layer 1 (furlong)", "Perm map [furlong]", "Permeability in furlong"]
)
def test_in_a_title(tmp_path, title):
    field, _ = load(write(tmp_path, f"{title}\n{as_text(PERM)}"))
    assert_array_equal(field.permx_md, [PERM])
    assert "is taken as mD, since 'furlong'" in unknown(field)[0]


def test_in_a_realisation(tmp_path):
    path = write(tmp_path, f"perm_furlong\n{COLUMN}")
    assert unknown(load(PERM, realizations=[path])[0])


@pytest.mark.parametrize(
    "header", ["perm", "perm_x", "perm_mD", "perm_layer_2", "perm_final", "perm_sand (mD)", "rock"]
)
def test_words_that_are_understood_are_not_named(tmp_path, header):
    assert not unknown(load(write(tmp_path, f'"{header}"\n{COLUMN}'), shape=SHAPE)[0])
