"""What the text of the lessons on decks and development says of their figures."""

import nbformat

import workbench as wb
from workbench.resources import NOTEBOOKS


def names_before_the_app(lesson):
    """What its cells have defined when the student's turn comes."""
    names = {}
    for cell in nbformat.read(NOTEBOOKS / f"{lesson}.ipynb", as_version=4).cells:
        if cell.cell_type == "code":
            if "wb.Workbench(" in cell.source:
                break
            exec(cell.source, names)
    return names


def test_the_first_infill_well_only_seems_to_pay_and_another_place_does():
    guess = names_before_the_app("8-from-history-to-an-infill-well")["guess"]
    well = wb.well_values(guess).loc["N1"]
    assert well["oil_m3"] * 6.29 * 70 > 2 * well["cost_usd"]
    assert well["incremental_npv_usd"] < 0
    gains = wb.plan_gains(guess.move_well("N1", (18, 13)))["gain_usd"]
    assert gains["do nothing"] > 0
    assert gains["reactive"] < -gains["do nothing"]


def test_the_third_well_does_best_as_an_injector_and_four_wells_can_beat_it():
    names = names_before_the_app("9-development-decisions")
    npvs = {name: float(result["npv_usd"]) for name, result in names["plans"].items()}
    assert max(npvs, key=npvs.get) == "H3 injects"
    lowered = names["case"].with_schedule("H1", 240).with_schedule("H2", 240)
    assert wb.simulate(lowered)["npv_usd"] > npvs["H3 injects"]
    values = wb.well_values(names["third_producer"])
    assert set(values["incremental_npv_usd"].nlargest(2).index) == {"I1", "I2"}
    assert (values.loc[["H1", "H2", "H3"], "break_even_price_usd_bbl"] > 45).all()
