import html
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from workbench.plots import style
from workbench.plots.units import format_money, money_unit, unit_system


@given(st.text(max_size=200))
def test_escaped_text_reads_back_and_holds_no_markup(name):
    escaped = style.as_text(name)
    assert html.unescape(escaped) == name
    assert not set(escaped) & set("<>$%")


@given(st.floats(-6, 6), st.floats(0.1, 12))
def test_log_ticks_are_few_and_say_where_they_are(low, span):
    places, labels = style.log_ticks(low, low + span)
    assert 1 <= len(places) <= 8
    assert all(low - 1e-6 <= place <= low + span + 1e-6 for place in places)
    assert [math.log10(float(label.replace(",", ""))) for label in labels] == pytest.approx(places)


def test_a_uniform_field_still_has_a_scale():
    assert style.log_range(np.array([0, 100.0, 100.0])) == pytest.approx((1.5, 2.5))


@pytest.mark.parametrize("name", ["PERMEABILITY", "SATURATION", "PRESSURE", "NPV"])
def test_scales_can_be_read_by_lightness_alone(name):
    colours = style.colours_at(getattr(style, f"{name}_SCALE"), np.linspace(0, 1, 12))
    lightness = (np.array([list(bytes.fromhex(c[1:])) for c in colours]) / 255) ** 2.2
    assert len(set(np.sign(np.diff(lightness @ (0.2126, 0.7152, 0.0722))))) == 1


def test_field_units():
    field = unit_system("field")
    assert field.pressure.of(1) == pytest.approx(14.50377, rel=1e-6)
    assert field.rate.of(1) == field.volume.of(1) == pytest.approx(6.289811, rel=1e-6)
    assert field.length.of(1) == pytest.approx(3.280840, rel=1e-6)


@pytest.mark.parametrize(
    ("usd", "text"),
    [
        (652_340_000, "$652.3 million"),
        (1.418e9, "$1,418.0 million"),
        (8.21e9, "$8.210 billion"),
        (-25_000, "\N{MINUS SIGN}$25,000"),
        (-0.1, "$0"),
        (math.nan, "n/a"),
    ],
)
def test_money(usd, text):
    assert format_money(usd) == text


def test_an_axis_of_money_ignores_what_is_missing():
    assert money_unit([math.nan, -7e8]).label == "million USD"
    assert money_unit([]).label == "USD"


def test_long_names_that_differ_at_the_end_still_differ():
    names = [style.as_text(f"1B decoupled, seed {seed}", 18) for seed in (0, 1)]
    assert names == ["1B decouple…seed 0", "1B decouple…seed 1"]


def test_a_well_keeps_its_colour_when_others_are_removed():
    wells = wb.load_case("1D").wells
    assert style.well_colours(wells[1::2]).items() < style.well_colours(wells).items()


@pytest.mark.parametrize("pattern", ["P{}", "PROD-{:02}", "B-{}H", "North {}"])
def test_thirty_wells_of_a_series_differ_and_each_kind_keeps_to_its_family(pattern):
    for kind, is_cool in (("injector", True), ("producer", False)):
        colours = {style.well_colour(pattern.format(n), kind) for n in range(1, 31)}
        assert len(colours) == 30
        assert {int(c[5:], 16) > int(c[1:3], 16) for c in colours} == {is_cool}


def test_lettered_wells_differ():
    assert len({style.well_colour(f"P{letter}", "producer") for letter in "ABCDEFGH"}) == 8
