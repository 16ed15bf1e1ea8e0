import numpy as np
import pytest

import workbench as wb
from tests.simulator.building import box, injector, producer
from workbench.model.perforations import perforate
from workbench.plots.maps.field_3d import field_3d_spec


def layered_case(**rock):
    """Five layers of 2 by 3 cells, each 20 x 40 x 5 m."""
    field = box(np.full((5, 2, 3), 100), (20, 40, 5), **rock)
    return wb.Case(years=1, field=field, wells=[injector((1, 1)), producer((3, 2))])


def by_layer(*values):
    return np.broadcast_to(np.reshape(values, (5, 1, 1)), (5, 2, 3))


def test_the_well_index_is_peacemans_for_anisotropic_rock():
    [perforations, _] = perforate(layered_case(permy_md=400, net_to_gross=0.5))
    # Peaceman's own form, in the ratio ky / kx = 4, and with Eclipse's metric constant.
    radius_m = 0.28 * np.sqrt(4**0.5 * 20**2 + 4**-0.5 * 40**2) / (4**0.25 + 4**-0.25)
    expected = 0.008527 * 2 * np.pi * 200 * 2.5 / np.log(radius_m / 0.1)
    np.testing.assert_allclose(perforations.well_index, expected, rtol=1e-5)


def test_a_well_is_open_from_the_top_down_wherever_fluid_can_reach_it():
    case = layered_case(active=by_layer(0, 1, 1, 1, 1), permy_md=by_layer(1, 1, 0, 1, 1))
    first, second = perforate(case.with_well("P1", datum_m=-3))
    assert (first.cell.tolist(), second.cell.tolist()) == ([6, 18, 24], [11, 23, 29])
    assert second.depth_m.tolist() == [7.5, 17.5, 22.5]
    assert (first.datum_m, second.datum_m) == (7.5, -3)


def test_the_plot_and_the_deck_have_the_same_perforations(tmp_path):
    case = layered_case(permy_md=by_layer(1, 1, 0, 1, 0))
    assert field_3d_spec(case)["data"][2]["z"][1:].tolist() == [2.5, 7.5, 17.5]
    wb.export(case, tmp_path / "case.DATA")
    records = "  'P1' 3 2 1 2 'OPEN' 1* 1* 0.2 /\n  'P1' 3 2 4 4 'OPEN' 1* 1* 0.2 /\n/"
    assert records in (tmp_path / "case.DATA").read_text()


@pytest.mark.parametrize("simulator", ["fast", "reference"])
def test_wells_without_perforations_are_drawn_and_give_nothing(simulator):
    case = layered_case(permy_md=0)
    assert not wb.simulate(case, simulator=simulator)["peak_rate"].any()
    assert len(field_3d_spec(case)["data"]) == 3


def test_a_well_wider_than_the_equivalent_radius_is_refused():
    with pytest.raises(wb.InputError, match=r"'P1': radius_m = 7: must be below 6.26.*\(3, 2\)"):
        perforate(layered_case().with_well("P1", radius_m=7))
