import pickle

import numpy as np
import pytest

import workbench as wb
from tests.io.eclipse.examples import transmissibilities, two_well_case
from workbench.model.connections import find_connections
from workbench.model.datasets.stored_field import field_from_dataset
from workbench.model.grid.box import BoxGrid
from workbench.model.grid.edits import GridEdits

PLAIN = wb.Field(BoxGrid((2, 1, 3), (50, 50, 10)), 100, 0.2, permz_md=10)
ACROSS, DOWN = 8.527017, 21.317543


def cells(*values):
    return np.reshape(values, (3, 1, 2))


EDITS = GridEdits(
    {
        "porv_scale": cells(1, 2, 1, 1, 1, 0),
        "porv_offset": cells(0, 0, 0, 0, 0, 700),
        "tranx_scale": cells(0.5, 1, 0, 1, 1, 1),
        "tranx_offset": cells(0, 0, 3, 0, 0, 0),
        "tranz_highest": cells(30, *[np.inf] * 5),
    },
    [(5, 0, 1, 7.5), (2, 5, 1, 2), (4, 5, 2, 1)],
)
EDITED = PLAIN.replace(edits=EDITS)


def test_connections_count_from_one_with_inactive_cells():
    found = PLAIN.replace(active=cells(1, 0, 1, 1, 1, 1)).connections()
    pairs = list(zip(found["first_cell"].values, found["second_cell"].values, strict=True))
    assert pairs == [(1, 3), (3, 4), (3, 5), (4, 6), (5, 6)]
    np.testing.assert_allclose(found["transmissibility"], [DOWN, ACROSS, DOWN, DOWN, ACROSS])
    assert found["transmissibility"].dims == ("connection",)


@pytest.mark.parametrize("factor", [1, 2])
def test_edits_act_on_whatever_rock_the_field_has(factor):
    field = EDITED.replace(permx_md=100 * factor, permz_md=10 * factor, porosity=0.2 * factor)
    across, down = ACROSS * factor, DOWN * factor
    expected = {(0, 1): across / 2, (2, 3): 3, (4, 5): 2 * across + 1, (0, 5): 7.5, (2, 5): 2}
    expected |= {(0, 2): min(down, 30), (1, 3): down, (2, 4): down, (3, 5): down}
    assert transmissibilities(field) == pytest.approx(expected)
    assert len(find_connections(field).first) == len(expected)
    volumes = [5000 * factor, 10000 * factor, *[5000 * factor] * 3, 700]
    assert field.pore_volume_m3.ravel().tolist() == pytest.approx(volumes)


def test_selected_layers_keep_their_edits():
    field = EDITED.select_layers([2, 3])
    whole = transmissibilities(EDITED)
    expected = {(a - 2, b - 2): value for (a, b), value in whole.items() if a >= 2}
    assert transmissibilities(field) == expected
    assert np.array_equal(field.pore_volume_m3, EDITED.pore_volume_m3[1:])


def test_a_cell_without_permeability_is_active_where_an_edit_connects_it():
    field = wb.Field(PLAIN.grid, cells(1, 0, 0, 0, 0, 0), 0.2, edits=EDITS)
    assert field.active.ravel().tolist() == [True, False, True, True, True, True]


def test_edits_that_change_nothing_leave_the_fingerprint():
    assert PLAIN.replace(edits=GridEdits({"porv_scale": cells(*[1] * 6)}, [(0, 5, 1, 0)])) == PLAIN
    assert PLAIN.fingerprint.startswith("c22be6932fa3fad5")  # as in format 1
    as_trany = GridEdits({"trany_scale": cells(*range(6))})
    as_tranx = GridEdits({"tranx_scale": cells(*range(6))})
    assert len({PLAIN, EDITED, PLAIN.replace(edits=as_tranx), PLAIN.replace(edits=as_trany)}) == 4


OTHER = PLAIN.replace(edits=GridEdits({"porv_scale": cells(*[3] * 6)}, [(1, 4, 1, 9)]))


@pytest.mark.parametrize(
    "realizations", [[], [EDITED.replace(permx_md=5)], [OTHER, PLAIN, EDITED]], ids=range(3)
)
def test_edits_are_stored(tmp_path, realizations):
    field = EDITED.replace(realizations=realizations)
    assert pickle.loads(pickle.dumps(field)) == field
    assert field_from_dataset(field.to_dataset().transpose()) == field
    wb.save_case(two_well_case(field), tmp_path / "case.toml")
    assert wb.load_case(tmp_path / "case.toml").field == field
    assert [each.edits for each in field.replace(porosity=0.1).realizations] == [
        each.edits for each in realizations
    ]


def test_the_simulator_uses_the_edits():
    plain = wb.Field(BoxGrid((2, 1, 1), (50, 50, 10)), 100, 0.4)
    edits = GridEdits({"porv_scale": [[[2, 2]]]}, [(0, 1, 1, ACROSS)])
    edited = plain.replace(porosity=0.2, multx=0, edits=edits)
    expected, found = (wb.simulate(two_well_case(field)) for field in (plain, edited))
    assert found["npv_usd"].item() == pytest.approx(expected["npv_usd"].item(), rel=1e-5)
    assert wb.best_case(found).field == edited


def test_a_study_keeps_the_edits_of_each_problem():
    fields = {"a": EDITED, "b": OTHER.replace(realizations=[OTHER, PLAIN])}
    cases = [two_well_case(field, name=name) for name, field in fields.items()]
    study = wb.compare(cases, ["random"], runs=1, max_simulations=6)
    assert {name: wb.best_case(study.sel(problem=name)).field for name in fields} == fields


def test_edits_of_another_grid_are_refused():
    with pytest.raises(wb.InputError, match="another grid"):
        wb.Field(BoxGrid((2, 1, 2), (1, 1, 1)), 1, 0.2, edits=EDITS)
