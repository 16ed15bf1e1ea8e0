"""Seeded floods with gravity or rate controls, and how far apart two simulations of one are."""

import numpy as np

import workbench as wb
from tests.simulator.building import box, injector, producer, totals_m3
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.model.units import M3_PER_BARREL
from workbench.simulator.simulation import Simulation


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def random_field(rng, layers, scale):
    """A box of equal cells, or dipping layers of unequal thickness with holes."""
    ni, nj = scale * rng.integers(5, 19 if layers == 1 else 11, 2)
    rock = wb.generate_field(
        rng.choice(["lognormal", "channels", "layers"]),
        shape=(ni, nj, layers),
        mean_md=log_uniform(rng, 20, 3000),
        ln_std=rng.uniform(0.3, 2),
        correlation_length_m=75,
        seed=rng.integers(10**6),
    ).permx_md
    vertical, (dx, dy) = rock * rng.choice([0.1, 1]), rng.uniform(15, 60, 2)
    if rng.random() < 0.5:
        return box(rock, (dx, dy, rng.uniform(2, 10)), permz_md=vertical)
    j, i = np.mgrid[: nj + 1, : ni + 1]
    coord = np.stack([np.stack((i * dx, j * dy, 0 * i + z), axis=-1) for z in (0, 3000)], axis=2)
    k, j, i = (np.indices((2 * layers, 2 * nj, 2 * ni)) + 1) // 2
    tops = np.cumsum([2000, *log_uniform(rng, 0.3, 12, layers)])
    grid = CornerPointGrid((ni, nj, layers), coord, tops[k] + rng.uniform(-0.1, 0.1) * i * dx)
    porosity, active = rng.uniform(0.05, 0.33, rock.shape), rng.random(rock.shape) > 0.08
    return wb.Field(grid, rock, porosity, permz_md=vertical, active=active)


def random_case(seed, *, gravity, rates, scale=1):
    """Two to five wells, for the time to inject from a fifth of a pore volume to five of them."""
    rng = np.random.default_rng(seed)
    field = random_field(rng, rng.integers(1, 8) if gravity or rng.random() < 0.3 else 1, scale)
    fluid = wb.Fluid(
        oil_viscosity_cp=log_uniform(rng, 0.3, 130),
        water_exponent=rng.choice([1, rng.uniform(1.5, 4), rng.uniform(1.5, 4)]),
        oil_exponent=rng.choice([1, rng.uniform(1.5, 4), rng.uniform(1.5, 4)]),
        water_endpoint=rng.uniform(0.3, 1),
        connate_water=0.2,
        residual_oil=0.2,
        initial_water=rng.choice([0.2, 0.2, 0.3]),
        oil_density_kg_m3=rng.uniform(700, 950),
    )
    periods, years, count = rng.integers(1, 5), log_uniform(rng, 2, 25), rng.integers(2, 6)
    cells = rng.permutation(np.argwhere(field.active_columns))[:count, ::-1] + 1
    injects = [True, False, *(rng.random(count - 2) < 0.4)]

    def with_controls(controls):
        wells = [
            (injector if is_injector else producer)(cell, f"W{n}", **control)
            for n, (is_injector, cell, control) in enumerate(
                zip(injects, cells, controls, strict=True)
            )
        ]
        return wb.Case(
            years=years,
            control_periods=periods,
            gravity=gravity,
            face_mobility="harmonic" if seed % 3 == 0 else "upstream",
            field=field,
            fluid=fluid,
            wells=wells,
        )

    probe = Simulation(with_controls([{"bhp_bar": 200 + 100 * each} for each in injects]))
    probe.advance(moves=1)
    wanted = log_uniform(rng, 0.2, 5) * field.pore_volume_m3.sum() / (365 * years)
    drive_bar = np.clip(200 * wanted / (probe.record.peak_rate.sum() + 1e-9), 3, 200)
    controls = []
    for number, is_injector in enumerate(injects):
        if rates and (number == 0 or rng.random() < 0.5):
            schedule = wanted * rng.uniform(0.2, 1, periods) * (rng.random(periods) > 0.1)
            controls.append({"rate_m3_day": schedule, "bhp_limit_bar": 450 if is_injector else 100})
        else:
            shares = rng.uniform(0.7, 1, periods) if is_injector else rng.uniform(0, 0.6, periods)
            controls.append({"bhp_bar": 200 + drive_bar * shares})
    return with_controls(controls)


def differences(case, found, expected):
    """In the NPV, the field's oil, the worst well's totals and the worst peak rate, as shares.

    Where costs nearly cancel the income, the NPV itself is no scale for its error, so a quarter of
    the undiscounted income is the least scale. A well counts as at least 5% of the field.
    """
    oil, water = totals_m3(expected)
    income_usd = case.economics.oil_price_usd_bbl * oil.sum() / M3_PER_BARREL
    npv_usd, peak = float(expected["npv_usd"]), expected["peak_rate"].values
    errors = np.subtract(totals_m3(found), (oil, water))
    liquid = np.maximum(oil + water, 0.025 * (oil + water).sum() + 1)
    return (
        abs(float(found["npv_usd"]) - npv_usd) / max(abs(npv_usd), income_usd / 4, 1),
        abs(errors[0].sum()) / (oil.sum() + 1),
        (abs(errors) / liquid).max(),
        (abs(found["peak_rate"].values - peak) / np.maximum(peak, 0.05 * peak.max() + 1e-3)).max(),
    )
