import json
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.plots import samples
from tests.small import small_case
from workbench.plots.units import format_money


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.words, self.figures = [], set(), [], []
        self.sources = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attrs)
        self.sources += [value for name, value in attrs if name == "src"]

    def handle_data(self, data):
        if self.tags[-2:] == ["figure", "script"] and data.strip():
            self.figures.append(json.loads(data))
        elif self.tags[-1:] not in (["script"], ["style"]):
            self.words.append(data)


def report(source, tmp_path, **options):
    wb.export(source, tmp_path / "report.html", **options)
    return Page(tmp_path / "report.html")


def table(source, tmp_path, **options):
    wb.export(source, tmp_path / "table.csv", **options)
    return pd.read_csv(tmp_path / "table.csv")


def test_the_npv_can_be_worked_out_again_from_the_table(tmp_path):
    case = small_case(None).with_schedule("P1", [175, 250, 200])
    rows = table(case, tmp_path, units="field")
    water_cost = np.where(rows["kind"] == "injector", 8, 12)
    daily = 80 * rows["oil_rate_bbl_day"] - water_cost * rows["water_rate_bbl_day"]
    days = 365 * (1.1 ** -rows["start_years"] - 1.1 ** -rows["end_years"]) / np.log(1.1)
    assert (daily * days).sum() == pytest.approx(wb.evaluate([case])[0], rel=1e-9)
    schedule = rows[rows["well"] == "P1"].groupby("period")["bhp_psi"].unique().explode()
    assert list(schedule / 14.50377) == pytest.approx([175, 250, 200], rel=1e-6)


def test_a_well_held_at_a_rate_shows_its_target(tmp_path):
    case = small_case().with_well("I1", bhp_bar=None, rate_m3_day=[10, 20, 30], bhp_limit_bar=400)
    targets = table(case, tmp_path).groupby(["well", "period"])["target_rate_m3_day"].mean()
    assert list(targets["I1"]) == [10, 20, 30]
    assert targets["P1"].isna().all()


def test_names_stay_text(tmp_path):
    run = samples.hostile_run()
    assert set(table(run, tmp_path)["well"]) == {f"'={samples.HOSTILE}", samples.HOSTILE}
    for source in (run, {samples.HOSTILE: run}):
        page = report(source, tmp_path)
        assert samples.HOSTILE in page.words
        assert "b" not in page.tags and page.tags.count("img") == 1  # the report's own picture


def test_a_report_holds_the_result_and_refers_to_nothing_outside(tmp_path):
    run = samples.run()
    page = report(run, tmp_path, units="field")
    assert {format_money(float(run["npv_usd"])), "The search", "Peak rate (bbl/day)"} <= set(
        page.words
    )
    assert len(page.figures) == 9
    assert "href" not in page.attributes
    assert [each[:22] for each in page.sources] == ["data:image/png;base64,"]


def test_a_report_says_why_a_plan_is_infeasible(tmp_path):
    assert any("Infeasible: P1 reaches" in words for words in report(small_case(1), tmp_path).words)


def test_layouts_and_studies_export_their_comparison(tmp_path):
    layouts, study = {"mine": samples.simulation(), "best": samples.run()}, samples.study()
    oil_bbl = table(layouts, tmp_path, units="field")["oil_bbl"]
    np.testing.assert_allclose(oil_bbl, wb.compare_layouts(layouts)["oil_m3"] * 6.289811, rtol=1e-6)
    means = table(study, tmp_path)["mean_npv_usd"]
    np.testing.assert_allclose(means, wb.results_table(study)["mean_npv_usd"])
    assert {"mine", "best", "Oil price"} <= set(report(layouts, tmp_path).words)
    assert {"pso against decoupled", "Oil price"} <= set(report(study, tmp_path).words)


def test_a_run_from_a_study_of_several_problems_has_a_report_without_its_flood(tmp_path):
    page = report(wb.best_run(samples.study().sel(problem="free")), tmp_path)
    assert "The search" in page.words
    assert "Where the water goes" not in page.words


def test_a_case_file_and_a_deck_hold_a_runs_best_plan(tmp_path):
    best = wb.best_case(samples.run())
    wb.save_result(samples.run(), tmp_path / "no-ending")
    wb.export(tmp_path / "no-ending", tmp_path / "best.toml")
    assert wb.load_case(tmp_path / "best.toml") == best
    for name, source in (("run.DATA", samples.run()), ("case.data", best)):
        wb.export(source, tmp_path / name)
    assert "WELSPECS" in (tmp_path / "run.DATA").read_text()
    assert (tmp_path / "run.DATA").read_text() == (tmp_path / "case.data").read_text()


@pytest.mark.parametrize(
    ("source", "name", "units", "message"),
    [
        ("1B", "out.docx", "metric", "must end in .html, .png, .svg, .pdf, .csv, .xlsx, .vtu"),
        ("1B", "out.DATA", "field", "always metric"),
        ("1B", "out.csv", "si", "must be one of metric, field"),
        ("1B", "none/out.csv", "metric", "there is no folder"),
        ("lost.nc", "out.csv", "metric", "no such file"),
        ({"a": None}, "out.toml", "metric", "holds one plan"),
        ({"a": None}, "out.html", "metric", "expected a result of simulate"),
        (5, "out.html", "metric", "5"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, source, name, units, message):
    with pytest.raises(wb.InputError, match=message):
        wb.export(source, tmp_path / name, units=units)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["perm.csv", "poro.csv"])
def test_an_export_never_replaces_the_cases_own_field(tmp_path, name):
    (tmp_path / "perm.csv").write_text("50,60.5\n70,80\n")
    (tmp_path / "poro.csv").write_text("0.2,0.25\n0.2,0.1\n")
    (tmp_path / "case.toml").write_text(
        'years = 1\nwells = [{name = "P", kind = "producer", cell = [1, 1], bhp_bar = 200}]\n'
        '[field]\nsource = "perm.csv"\nporosity = "poro.csv"\ncell_size_m = [25, 25, 25]\n'
    )
    before = (tmp_path / name).read_text()
    with pytest.raises(wb.InputError, match="reads its field from that file"):
        wb.export(tmp_path / "case.toml", tmp_path / name)
    assert (tmp_path / name).read_text() == before
