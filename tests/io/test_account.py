"""The account of what was read, assumed and left out."""

import numpy as np
import pytest

import workbench as wb


@pytest.mark.filterwarnings("ignore::workbench.errors.FieldWarning")
def test_account_names_every_file_but_does_not_store_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["k.npy", "phi.npy", "r1.npy", "r2.npy"]
    for name, value in zip(names, (100, 0.25, 200, 300), strict=True):
        np.save(name, np.full((2, 3, 4), value))
    field = wb.load_field("k.npy", porosity="phi.npy", realizations="r*.npy")
    files = {tmp_path.resolve() / name for name in names}
    for each in (field, field.select_layers([1, 1]), wb.load_field(field, porosity=0.3)):
        assert set(each.account.files) == files
    assert str(tmp_path) not in field.to_dataset().field_account.item()
