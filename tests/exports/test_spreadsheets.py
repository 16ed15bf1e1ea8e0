import numpy as np
import openpyxl
import pandas as pd
import pytest

import workbench as wb
from tests.plots import samples
from tests.small import small_case


def test_the_well_table_is_tidy_and_its_totals_are_exact():
    result = samples.simulation()
    table = wb.well_table(result, units="field")
    assert not table.duplicated(["well", "end_years"]).any() and table.index.is_unique
    for rate, total in (("oil", "oil"), ("water_injection", "water_injected")):
        summed = (table[f"{rate}_rate_bbl_day"] * table["days"]).groupby(table["well"]).sum()
        np.testing.assert_allclose(summed, table.groupby("well")[f"cumulative_{total}_bbl"].last())
        np.testing.assert_allclose(summed, result[f"cumulative_{total}_m3"][-1] * 6.289811, 1e-6)
    both = wb.well_table({"mine": result, "best": samples.run()})
    assert list(both["layout"].unique()) == ["mine", "best"] and both.columns[0] == "layout"


def test_a_workbook_holds_the_same_tables(tmp_path):
    for _ in range(2):  # the second replaces the first
        wb.export(samples.run(), tmp_path / "run.xlsx")
    sheets = pd.read_excel(tmp_path / "run.xlsx", sheet_name=None)
    pd.testing.assert_frame_equal(sheets["Rates"], wb.well_table(samples.run()), check_dtype=False)
    assert sheets["Wells"]["oil_m3"].sum() == pytest.approx(sheets["Summary"]["oil_m3"].item())
    assert sheets["Summary"]["npv_usd"].item() == pytest.approx(float(samples.run()["npv_usd"]))
    for source, names in (
        (samples.study(), ["Results", "Rank test"]),
        (wb.load_reproduction(), ["Results", "Rank test"]),
        ({"a": samples.run()}, ["Summary", "Wells", "Rates"]),
    ):
        wb.export(source, tmp_path / "run.xlsx")
        assert openpyxl.load_workbook(tmp_path / "run.xlsx").sheetnames == names


def test_names_stay_text_in_a_workbook(tmp_path):
    wb.export(samples.hostile_run(), tmp_path / "run.xlsx")
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert f"={samples.HOSTILE}" in {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}


@pytest.mark.parametrize("name", ["mine.xlsx", "mine.csv"])
def test_a_users_own_table_is_not_replaced(tmp_path, name):
    own = pd.DataFrame({"permeability": [1, 2]})
    (own.to_excel if name.endswith("xlsx") else own.to_csv)(tmp_path / name)
    for source in (small_case(), pd.DataFrame({"mark": [1]})):
        with pytest.raises(wb.InputError, match="that well-workbench wrote"):
            wb.export(source, tmp_path / name)
