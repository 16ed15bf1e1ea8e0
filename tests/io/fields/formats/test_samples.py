"""Files as their authors saved them."""

import pytest

from tests.io.field_files import load
from workbench.io.fields.inspection import inspect_file

# file: (what it asks for, in order), (shape), (variable, minimum, maximum, mean)
SAMPLES = {
    "dome.grdecl": ({}, (20, 20, 4), ("PERMX", 0.250331, 1026.8, 358.792)),
    "PETRO_0.INC": ({"shape": (81, 58, 20)}, (81, 58, 20), ("PERMX", 1, 1190, 52.1271)),
    "KVANCOUVER.DAT": ({"shape": (84, 27, 4)}, (84, 27, 4), ("PERMY", 211.787, 1073.47, 497.046)),
    "spe10model1/SPE10_MODEL1.DATA": ({}, (100, 1, 20), ("PERMX", 0.001, 998.915, 162.897)),
    "BENCH_SPE9.EGRID": ({}, (24, 25, 15), ("PERMX", 0.00307, 10053.8, 108.082)),
    "BENCH_SPE9.INIT": ({}, (24, 25, 15), ("PERMX", 0.00307, 10053.8, 108.082)),
    "reek_sim_grid.roff": ({}, (40, 64, 14), ("PERMX", 0.148544, 10000, 984.242)),
    "reek_sim_permx.roff": ({}, (40, 64, 14), ("PERMX", 0.148544, 10000, 984.242)),
    "PJ1-Permeability.txt": ({}, (80, 75, 1), ("values", 0, 59.79, 6.72737)),
    "porosity_map.csv": ({}, (100, 100, 1), ("values", 3.90736, 15.8074, 10)),
    "ti_strebelle.sgems": ({"facies": {0: 5, 1: 500}}, (250, 250, 1), ("facies", 0, 1, 0.267424)),
    "perm_h.xlsx": ({"shape": (19, 28, 5)}, (19, 28, 5), ("values", 0.4967, 999.183, 287.788)),
    "perm_h.mat": ({"shape": (15, 15, 1)}, (15, 15, 1), ("perm_h", 0.0208342, 0.199304, 0.109521)),
    "PermDataBENTHEIMEROrd1.mat": (
        {"shape": (100, 100, 1)},
        (100, 100, 1),
        ("PermData", 1.13786e-08, 0.00331181, 7.76242e-05),
    ),
    "Udata.mat": ({"variable": "KU"}, (3, 60, 220), ("KU", 0, 4647.5, 30.4692)),
    "geo_models_highvar.npz": (
        {"shape": (100, 100, 1), "realization": 25},
        (100, 100, 1),
        ("models", 0.0141458, 7.9818e06, 13794.6),
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_loads_once_its_questions_are_answered(shared, name):
    answers, shape, (variable, *statistics) = SAMPLES[name]
    path, given = shared / "data/samples" / name, {}
    for option, answer in answers.items():
        missing = inspect_file(path, **given).missing
        assert missing.option == option
        assert set(answer if option == "facies" else [answer]) <= set(missing.candidates)
        given[option] = answer
    inspection = inspect_file(path, **given)
    summary = next(summary for summary in inspection.variables if summary.name == variable)
    assert inspection.field.shape == shape
    assert summary[3:] == pytest.approx(statistics, rel=1e-5)


def test_three_directions_with_porosity_from_the_same_file(shared):
    path = shared / "data/samples/Udata.mat"
    assert "give shape = [60, 220, 1]" in load(path, variable="KU")[1][0]
    field, _ = load(path, variable="KU", shape=(60, 220, 1), porosity="pU")
    assert field.permx_md[0, 0, :2] == pytest.approx([5.48424, 8.57781])
    assert field.permy_md[0, 0, :2] == pytest.approx([18.2808, 28.5927])
    assert field.porosity.mean() == pytest.approx(0.194501, rel=1e-5)


def test_a_porosity_map_in_percent(shared):
    samples = shared / "data/samples"
    options = {"shape": (100, 100), "realization": 2, "porosity": samples / "porosity_map.csv"}
    field, notes = load(samples / "geo_models_highvar.npz", **options)
    assert field.porosity.mean() == pytest.approx(0.1)
    assert notes == ["porosity_map.csv reaches 15.8, so it is taken as percent"]
