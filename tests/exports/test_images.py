import re
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

import workbench as wb
from tests.plots import samples
from tests.small import small_case, uneven_case
from workbench.cli import main
from workbench.exports.images import IMAGE
from workbench.plots.printed import figures
from workbench.plots.printed.page import printing
from workbench.plots.units import format_money


def words(path):
    return [text.text for text in ElementTree.parse(path).iterfind(".//{*}text")]


def test_each_format_has_the_width_that_was_asked_for(tmp_path):
    settings = dict(mpl.rcParams)
    for ending in ("png", "svg", "pdf"):
        path = tmp_path / f"plan.{ending}"
        assert wb.export(samples.run(), path, width_mm=127) == [path]
        assert IMAGE.is_of(path)  # so a later export may replace it
    with Image.open(tmp_path / "plan.png") as image:
        assert image.width == pytest.approx(5 * image.info["dpi"][0], abs=2)
        assert len(image.resize((100, 100)).getcolors(10_000)) > 500
    assert ElementTree.parse(tmp_path / "plan.svg").getroot().get("width") == "360pt"
    assert re.search(rb"/MediaBox \[ 0 0 360 ", (tmp_path / "plan.pdf").read_bytes())
    expected = {f"NPV {format_money(float(samples.run()['npv_usd']))}", "P1", "BHP (bar)", "limit"}
    assert expected <= set(words(tmp_path / "plan.svg"))
    assert dict(mpl.rcParams) == settings


def test_names_stay_text(tmp_path):
    name = r"_$\frac{$ <b>"
    result = wb.simulate(uneven_case().with_well("P1", name=name))
    wb.export({name: result}, tmp_path / "layouts.svg")
    assert words(tmp_path / "layouts.svg").count(name) == 2  # above its map, and in the legend


def test_the_lines_are_the_results_own():
    result = samples.run()
    with printing():
        left, right = figures.schedules_figure({"best": result}, 84, "field").axes
    bhp, edges, _ = left.patches[1].get_data()
    np.testing.assert_allclose(bhp, result["bhp"][:, 1] * 14.50377, rtol=1e-6)
    np.testing.assert_array_equal(edges[1:], result["time"])
    liquid = (result["oil_rate"] + result["water_rate"])[:, 1] * 6.289811
    np.testing.assert_allclose(right.patches[1].get_data().values, liquid, rtol=1e-6)


def test_figure_5_has_the_papers_colours_and_is_legible_in_one_column():
    summary = wb.load_reproduction()
    with printing():
        figure = figures.study_figure(summary, 84, "metric")
        figure.draw_without_rendering()
        drawn = figure.get_tightbbox()
        assert {text.get_fontsize() for text in figure.findobj(Text) if text.get_text()} == {7}
        boxes = [axes.get_tightbbox() for axes in figure.axes]
    assert drawn.x0 >= 0 and drawn.x1 <= 84 / 25.4
    assert not any(box.count_overlaps(boxes) > 1 for box in boxes)
    assert [axes.get_title("left") for axes in figure.axes] == list(summary["problem"].values)
    black, red, blue = (mpl.colors.to_rgb(line.get_color()) for line in figure.axes[1].lines)
    assert (max(black), np.argmax(red), np.argmax(blue)) == (0, 0, 2)
    mean = summary["best_npv_usd"].sel(problem="1B", algorithm="pso").mean("run")[-1]
    assert figure.axes[1].lines[0].get_ydata()[-1] == pytest.approx(float(mean) / 1e6)


def test_the_figures_of_our_runs_say_what_they_lack(tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("workbench.exports.study_figures.load_reproduction", few_problems)
        with pytest.warns(UserWarning, match="the plan of 2A is left out: .*fetch"):
            files = wb.export_study_figures(tmp_path / "new", format="svg")
    assert [file.name for file in files] == [f"figure-{n}.svg" for n in (5, 6, 7)]
    best = format_money(wb.evaluate(wb.reproduced_case("1B"))[0])
    assert {"1B", f"NPV {best}"} <= set(words(files[1]))


def few_problems():
    return wb.load_reproduction().sel(problem=["1B", "2A"])


def test_a_users_study_gives_all_five(tmp_path, capsys):
    cases = [small_case(), small_case(name="thick", shape=(7, 6, 2))]
    wb.save_result(wb.compare(cases, "gps", runs=1, max_simulations=3), tmp_path / "study.nc")
    assert (
        main(["figures", str(tmp_path / "study.nc"), "--out", str(tmp_path), "--format=svg"]) == 0
    )
    assert capsys.readouterr().out.count("wrote") == 5
    assert "small" in words(tmp_path / "figure-6.svg")
    assert "thick" in words(tmp_path / "figure-8.svg")


def test_a_users_own_picture_is_not_replaced(tmp_path):
    Image.new("RGB", (2, 2)).save(tmp_path / "figure-6.png")
    with pytest.raises(wb.InputError, match="not a figure that well-workbench wrote"):
        wb.export(samples.run(), tmp_path / "figure-6.png")
    with pytest.raises(wb.InputError, match="not a figure that well-workbench wrote"):
        wb.export_study_figures(tmp_path, samples.study(), format="png")
    assert len(list(tmp_path.iterdir())) == 1


def test_bad_requests_are_named(tmp_path):
    for source, name, width, message in (
        ("1A", "a.png", 10, "width_mm = 10: must be a number from 80 to 600"),
        ("1A", "a.csv", 100, "applies only to .png"),
        (wb.plot_wells(samples.run()), "a.png", None, "kaleido package and Chrome"),
    ):
        with pytest.raises(wb.InputError, match=message):
            wb.export(source, tmp_path / name, width_mm=width)


def test_several_results_get_a_row_of_schedules_each():
    figure = wb.plot_schedules({"mine": samples.simulation(), "best": samples.run()})
    alone = wb.plot_schedules(samples.run())
    second = [line for line in figure.data if line.xaxis in ("x3", "x4")]
    assert [list(line.y) for line in second] == [list(line.y) for line in alone.data]
    assert [line.name for line in figure.data if line.showlegend] == ["I1", "P1", "oil", "limit"]
