import numpy as np
import pytest
from playwright.sync_api import expect

import workbench as wb
from tests.io.field_files import SAMPLES
from workbench.plots.maps.plan_view import column_centres_m

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def test_an_uploaded_csv_is_optimised(lab, tmp_path):
    rock = wb.generate_field(shape=(30, 20), mean_md=20, seed=3).permx_md
    np.savetxt(tmp_path / "mine.csv", rock.ravel())
    app, page = lab.open('wb.Workbench("1A")'), lab.page
    on_old_field = app.well("P1").get_attribute("data-cell")  # until the hidden map is shown again
    app.tab("Field")
    page.get_by_role("radio", name="Your file").click()
    app.upload("Upload files", tmp_path / "mine.csv")
    app.choose("Which shape?", "30 \N{MULTIPLICATION SIGN} 20")
    expect(app.status).to_contain_text("Now on mine")
    expect(page.locator(".wb-field-row .wb-chart")).to_contain_text("Permeability (mD)")
    app.tab("Plan")
    app.type("Budget", 40)
    app.button("Optimize").click()
    expect(app.status).to_contain_text("Finished after 40 simulations")

    app.tab("Plan")
    marker = page.locator('.wb-map-side [data-well="P1"]')  # the Field tab has a map too
    expect(marker).to_be_visible()
    expect(marker).not_to_have_attribute("data-cell", on_old_field)
    i, j = map(int, marker.get_attribute("data-cell").split(","))
    marker.press("ArrowRight" if i < 15 else "ArrowLeft")
    i += 1 if i < 15 else -1
    reading = f"Cell {i}, {j} · {float(f'{rock[0, j - 1, i - 1]:.4g}'):,g} mD"
    expect(page.locator(".wb-map-side .wb-caption")).to_have_text(reading)


def test_the_account_of_an_upload_is_in_full_view(lab):
    app, page = lab.open('wb.Workbench("1A")'), lab.page
    app.tab("Field")
    page.get_by_role("radio", name="Your file").click()
    app.upload("Upload files", SAMPLES / "total-row.csv")
    account = page.locator(".wb-account")
    expect(account).to_contain_text("line 6 ('Total') is left out")
    expect(account).to_be_in_viewport(ratio=1)
    expect(page.locator(".wb-basis")).to_contain_text("of the previous case (1A)")
    app.input("Flip rows").click()
    expect(account).to_contain_text("Rows are flipped")


def test_an_upload_may_be_larger_than_one_message_to_the_kernel(lab, tmp_path):
    np.savez(tmp_path / "big.npz", permx=np.full((12, 10), 55.5), notes=np.ones(1_600_000))
    app = lab.open('wb.Workbench("1A")')
    app.tab("Field")
    lab.page.get_by_role("radio", name="Your file").click()
    app.upload("Upload files", tmp_path / "big.npz")
    expect(app.status).to_contain_text("Now on big")


def test_a_corner_point_field_is_in_plan_view_and_wells_snap_to_active_columns(lab):
    app, page, case = lab.open('wb.Workbench("3D")'), lab.page, wb.load_case("3D")
    pixels = np.array([app.pixel(well.name) for well in case.wells]) * (1, -1)
    metres = np.array([column_centres_m(case.field)[j - 1, i - 1] for i, j in case.columns])
    pixels, metres = pixels - pixels[0], metres - metres[0]
    np.testing.assert_allclose(pixels, metres * np.ptp(pixels) / np.ptp(metres), atol=2)

    name, before, box = case.wells[0].name, app.npv(), page.locator(".wb-map").bounding_box()
    app.drag_to_pixel(name, (box["x"], box["y"]))
    app.npv(other_than=before)
    i, j = app.cell(name)
    app.tab("Wells")
    expect(app.input("Cell")).to_have_value(f"{i}, {j}")
    assert case.field.active_columns[j - 1, i - 1]

    app.tab("Field")
    page.get_by_role("slider", name="Layer", exact=True).fill("2")
    expect(page.locator(".wb-layers")).to_contain_text("2 of 5")
    page.get_by_role("radio", name="3D view").click()
    expect(page.locator(".wb-chart .gl-container canvas").first).to_be_visible()
