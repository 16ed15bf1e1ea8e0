import pytest

from tests.widgets.driving import use, words


@pytest.mark.parametrize(
    ("tab", "label", "typed", "expected"),
    [
        (
            "Wells",
            "Schedule",
            "100",
            "BHP = 100 psi: must be from 2538.16 to 5076.32, its BHP range",
        ),
        ("Wells", "Schedule", "3000 -5", "[3000, -5] psi: -5 in period 2 must be a number above 0"),
        ("Wells", "Schedule", "3000 3100", "has 2 values: must be one number, or 12"),
        ("Wells", "Lowest", "6000", "BHP range = [6000, 5076.32] psi: must be [low, high]"),
        ("Wells", "Rate limit", "-1", "max rate = -1 bbl/day: must be"),
        ("Wells", "Radius", "40", "radius = 40 ft: must be a number above 0 and at most 32.8084"),
        ("Wells", "Radius", "4x", "radius = '4x': must be a number above 0 and at most 32.8084"),
        ("Case", "Minimum spacing", "-10", "min spacing = -10 ft: must be"),
        ("Case", "Discount rate", "5000", "discount rate = 5000 %/year: must be"),
    ],
)
def test_a_refusal_is_in_the_unit_that_was_typed(app, tab, label, typed, expected):
    use(app, "Units", "ft")
    use(app, "Panel", tab)
    use(app, label, typed)
    assert expected in app.session.notice.text


def test_a_refused_cell_size_is_in_feet(app):
    for label, value in (("Units", "ft"), ("Panel", "Field"), ("Origin", "Generate")):
        use(app, label, value)
    use(app, "Cell size", "-25, 25, 25")
    assert "cell size = [-25, 25, 25] ft: must be" in words(app)


def test_wells_that_are_too_close_are_measured_in_the_chosen_unit(app):
    case = app.case.move_well("I1", (1, 1)).move_well("P1", (5, 1))
    app.session.edit(case.replace(min_spacing_m=304.8))
    app.session.wait()
    assert "I1 and P1 are 100 m apart; the minimum spacing is 305 m" in words(app)
    use(app, "Units", "ft")
    assert "I1 and P1 are 328 ft apart; the minimum spacing is 1,000 ft" in words(app)
