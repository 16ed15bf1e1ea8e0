import numpy as np
import pytest
from scipy import ndimage

import workbench as wb
from workbench.model.generators import KINDS, Random, correlated_noise, faulted_field


@pytest.mark.parametrize("kind", ["lognormal", "channels", "layers"])
@pytest.mark.parametrize("shape", [(30, 40), (20, 10, 5)])
def test_a_field_has_the_statistics_asked_for_and_its_seed_fixes_it(kind, shape):
    field, same, other = (
        wb.generate_field(kind, shape=shape, mean_md=200, ln_std=0.8, seed=seed)
        for seed in (3, 3, 4)
    )
    assert field == same != other
    assert np.log(field.permx_md).mean() == pytest.approx(np.log(200))
    assert np.log(field.permx_md).std() == pytest.approx(0.8)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(1, 1, 1), (40, 1, 1), (1, 40, 1), (1, 1, 4)])
def test_thin_grids(kind, shape):
    assert wb.generate_field(kind, shape=shape).active.all()


def test_correlation_falls_to_one_over_e_at_the_range():
    noise = correlated_noise(Random(0), (400, 400), (2, 5))
    assert (noise[2:] * noise[:-2]).mean() == pytest.approx(np.exp(-1), abs=0.04)
    assert (noise[:, 5:] * noise[:, :-5]).mean() == pytest.approx(np.exp(-1), abs=0.04)


@pytest.mark.parametrize("seed", range(5))
def test_a_channel_joins_the_two_ends(seed):
    bodies, _ = ndimage.label(wb.generate_field("channels", seed=seed).permx_md[0] > 150)
    assert set(bodies[0]) & set(bodies[-1]) - {0}


@pytest.mark.parametrize(
    "options",
    [{"kind": "karst"}, {"shape": (0, 5)}, {"shape": (9000, 9000)}, {"ln_std": -1}, {"seed": 0.5}],
)
def test_bad_options_are_named(options):
    with pytest.raises(wb.InputError, match=f"^{next(iter(options))} = "):
        wb.generate_field(**options)


def test_the_3d_example_is_faulted_and_irregular():
    field = faulted_field()
    depths = field.grid.zcorn_m
    throws_m = np.abs(depths[:, :, 2::2] - depths[:, :, 1:-1:2])
    assert throws_m.max() > field.grid.sizes_m()[..., 2].max()
    assert 0.5 < field.active.mean() < 0.8
