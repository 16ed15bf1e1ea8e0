"""What holds for every public figure."""

import inspect
import re
from functools import cache

import pytest

import workbench as wb
from tests.plots import samples
from tests.small import small_case

NAMES = sorted(name for name in wb.__all__ if name.startswith("plot_") and name != "plot_search")
OF_ONE_PLAN = [name for name in NAMES if name != "plot_study"]
PAIRS = ("plot_layouts", "plot_layout_rates", "plot_saturation_difference")


def draw(name, run, **options):
    if name in PAIRS:
        source = {samples.HOSTILE: run, "same": run}
    elif name in ("plot_streamlines", "plot_allocation"):
        source = wb.trace_flow(run)
    elif name == "plot_landscape":
        source = wb.npv_landscape(run, run["well"].values[-1], max_simulations=2)
    else:
        source = samples.study() if name == "plot_study" else run
    return getattr(wb, name)(source, **options)


def texts(part):
    if isinstance(part, str):
        yield part
    elif isinstance(part, dict):  # a trace's meta.well only tells the app whose line it is
        yield from texts([each for key, each in part.items() if key != "well"])
    elif isinstance(part, list | tuple):
        for each in part:
            yield from texts(each)


def axis_titles(figure):
    layout = figure.to_dict()["layout"]
    axes = {**layout, **layout.get("scene", {})}
    shown = [axis for key, axis in axes.items() if re.fullmatch(r"[xyz]axis\d*", key)]
    bars = [layout["coloraxis"]["colorbar"]] if "coloraxis" in layout else []
    return [each["title"]["text"] for each in shown + bars if each.get("showticklabels", True)]


@cache
def awkward_run(kind):
    case = small_case(None)
    if kind == "nothing flows":
        case = case.with_well("P1", bhp_bar=350, bhp_range_bar=None)
    elif kind == "one well":
        case = case.replace(wells=case.wells[1:])
    elif kind == "one row":
        wells = [well.replace(cell=(well.cell[0], 1)) for well in case.wells]
        field = wb.generate_field("uniform", shape=(9, 1, 2))
        case = wb.Case(years=0.01, field=field, wells=wells)
    elif kind == "uncertain":
        field = wb.load_field(case.field, realizations=[case.field.permx_md * n for n in (1, 2, 4)])
        areas = [wb.Area(name=samples.HOSTILE, corners=[(7, 1), (9, 1), (9, 4)])]
        case = case.replace(field=field, objective="oil", tail_share=0.5, no_drill_areas=areas)
    elif kind == "rates":
        held = {"bhp_bar": None, "bhp_range_bar": None, "rate_m3_day": 50}
        case = case.with_well("I1", **held, bhp_limit_bar=400)
        case = case.with_well("P1", **held, bhp_limit_bar=100, rate_range_m3_day=(0, 90))
    return wb.optimize(case, "gps", max_simulations=4)


@pytest.mark.parametrize("name", NAMES)
def test_each_axis_has_its_unit(name):
    titles = [
        t for t in axis_titles(draw(name, samples.run())) if t not in ("Producer", "Variable")
    ]
    assert titles
    assert [title for title in titles if not re.search(r" \(.+\)$|^Number of ", title)] == []


@pytest.mark.parametrize(
    "name", [name for name in NAMES if "units" in inspect.signature(getattr(wb, name)).parameters]
)
def test_field_units_leave_no_metric_label(name):
    metric = re.compile(r"\(m\)|\(bar\)| bar<|m³")
    assert any(map(metric.search, texts(draw(name, samples.run()).to_dict())))
    assert not any(map(metric.search, texts(draw(name, samples.run(), units="field").to_dict())))
    with pytest.raises(wb.InputError, match="units = 'SI': must be one of metric, field"):
        draw(name, samples.run(), units="SI")


@pytest.mark.parametrize("name", OF_ONE_PLAN)
def test_names_stay_text(name):
    for text in texts(draw(name, samples.hostile_run()).to_dict()):
        assert not re.search(r"<b>\$|\$x\$|</script|<img|x&#36; %\{|%\{meta", text)


@pytest.mark.parametrize("name", OF_ONE_PLAN)
def test_it_draws_a_faulted_field_from_a_saved_result(name, tmp_path):
    wb.save_result(samples.faulted_run(), tmp_path / "run.nc")
    figure = draw(name, wb.load_result(tmp_path / "run.nc"))
    assert figure.to_json() == draw(name, samples.faulted_run()).to_json()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", ["nothing flows", "one well", "one row", "rates", "uncertain"])
def test_awkward_plans_are_drawn_too(kind):
    for name in OF_ONE_PLAN:
        assert axis_titles(draw(name, awkward_run(kind)))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("wrong", [None, "1B", {}, {"a": 1}])
def test_the_wrong_thing_is_refused_in_words(name, wrong):
    with pytest.raises(wb.InputError, match="expected"):
        getattr(wb, name)(wrong)


@pytest.mark.parametrize(
    "name", ["plot_wells", "plot_schedules", "plot_replay", "plot_convergence"]
)
def test_a_study_is_not_taken_for_one_run(name):
    with pytest.raises(wb.InputError, match="best_run"):
        getattr(wb, name)(samples.study())


def test_a_result_without_its_flood_says_how_to_get_it():
    lean = wb.best_run(samples.study().sel(problem="free"))
    for call in (
        lambda: wb.plot_flood(lean),
        lambda: wb.trace_flow(lean),
        lambda: wb.plot_layouts({"a": lean}, "water_saturation"),
        lambda: wb.plot_saturation_difference({"a": lean, "b": lean}),
    ):
        with pytest.raises(wb.InputError, match="simulate its best_case"):
            call()


@pytest.mark.parametrize("years", [0.1, 0.7, 2.3, 10 / 3])
def test_the_last_year_can_be_asked_for_whatever_the_rounding(years):
    result = wb.simulate(small_case(years=years, control_periods=3))
    assert wb.trace_flow(result, year=years)["snapshot"] == result["snapshot"][-1]
