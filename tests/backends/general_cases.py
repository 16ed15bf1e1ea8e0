"""Small seeded cases with the general model's physics and schedules, and how results differ."""

import datetime
import json

import numpy as np

import workbench as wb
from tests.simulator.building import box, injector, producer

TABLE = [[0.15, 0, 0.9], [0.3, 0.03, 0.5], [0.55, 0.2, 0.1], [0.8, 0.5, 0], [1, 1, 0]]
CAPILLARY = [[0.15, 0.5], [0.3, 0.15], [0.6, 0.04], [1, 0]]
COMPRESSIBLE = {
    "oil_volume_factor": 1.25,
    "water_volume_factor": 1.03,
    "oil_compressibility_per_bar": 1.5e-4,
    "water_compressibility_per_bar": 4e-5,
    "rock_compressibility_per_bar": 6e-5,
}
FETKOVICH = {"model": "fetkovich", "volume_m3": 3e7, "productivity_m3_day_bar": 4}
CARTER_TRACY = {
    "model": "carter-tracy",
    "permeability_md": 20,
    "porosity": 0.2,
    "radius_m": 300,
    "thickness_m": 10,
}


def general_case(seed):
    """Each feature is drawn on its own, so that the seeds between them try the pairs."""
    rng = np.random.default_rng(seed)

    def chance(share):
        return bool(rng.random() < share)

    (ni, nj), nk, years = rng.integers(4, 8, 2), int(rng.integers(1, 5)), rng.uniform(2, 6)
    rock = rng.lognormal(rng.uniform(3.5, 5.5), 0.7, (nk, nj, ni))
    fluid = {"relperm_table": TABLE, "oil_viscosity_cp": rng.uniform(1, 8)}
    fluid |= (COMPRESSIBLE if chance(0.8) else {"oil_volume_factor": 1.2}) | (
        {"capillary_table": CAPILLARY} if chance(0.4) else {}
    )
    cell_data = {}
    if chance(0.25):
        fluid["regions"] = [{"relperm_table": [[0.25, 0, 1], [0.7, 0.3, 0], [1, 1, 0]]}]
        cell_data["saturation_region"] = rng.integers(1, 3, rock.shape)
    elif chance(0.3):
        cell_data["residual_oil"] = rng.uniform(0.1, 0.3, rock.shape)
    field = box(rock, (60, 60, 6), permz_md=0.2 * rock, cell_data=cell_data)
    gravity, initial = chance(0.8), {"pressure_bar": 220}
    if gravity and nk > 1 and chance(0.6):
        initial["oil_water_contact_m"] = field.grid.top_m + 6 * (nk - rng.uniform(0.6, 1.2))

    rate = rng.uniform(0.2, 0.8) * field.pore_volume_m3.sum() / (365 * years)
    cells = rng.permutation(np.argwhere(field.active_columns))[:4, ::-1] + 1
    periods, wells = int(rng.integers(1, 4)), []
    for number, cell in enumerate(cells):
        injects = number == 0 or (number == 3 and chance(0.5))
        if chance(0.5):
            values = {"bhp_bar": 220 + rng.uniform(5, 25, periods) * (1 if injects else -1)}
        else:
            targets = ["liquid", "reservoir"] + ([] if injects else ["oil"])
            values = {
                "rate_m3_day": rate * rng.uniform(0.3, 1, periods),
                "bhp_limit_bar": 280 if injects else 150,
                "rate_target": str(rng.choice(targets)),
            }
        if number > 1 and chance(0.4):
            values["start_year"] = rng.uniform(0, years / 2)
        if chance(0.3):
            values |= {"layers": (1, max(1, nk - 1)), "skin": rng.uniform(-1, 4)}
        if not injects and chance(0.25):
            values["max_water_cut"] = rng.uniform(0.5, 0.9)
        if number == 2 and chance(0.5):
            events = (
                [{"shut": True}, {"efficiency": 0.8}],
                [{"water_rate_m3_day": rate / 20}, {"kind": "injector", "bhp_bar": 250}],
            )[rng.integers(2)]
            values["events"] = [e | {"year": years * (0.55 + n / 5)} for n, e in enumerate(events)]
        wells.append((injector if injects else producer)(cell, f"W{number}", **values))

    capacities = {
        "liquid_capacity_m3_day": 0.7 * rate,
        "water_capacity_m3_day": 0.2 * rate,
        "injection_capacity_m3_day": 0.8 * rate,
        "voidage_replacement": 0.95,
    }
    aquifer = (FETKOVICH, CARTER_TRACY)[rng.integers(2)]
    aquifer = aquifer | {"faces": [{"side": "i+"}], "compressibility_per_bar": 1e-4}
    fault = {"year": years / 3, "multiplier": 0.02, "faces": [{"side": "i+", "i": [2, 2]}]}
    case = wb.Case(
        name=f"general-{seed}",
        years=years,
        control_periods=periods,
        gravity=gravity,
        face_mobility="harmonic" if chance(0.2) else "upstream",
        field=field,
        fluid=fluid,
        initial=initial,
        wells=wells,
        aquifers=[aquifer] * chance(0.3),
        facilities={key: value for key, value in capacities.items() if chance(0.15)},
        transmissibility_events=[fault] * chance(0.15),
        start_date=datetime.date(2030, 1, 1),
    )
    return case.replace(start_date=datetime.date(2031, 1, 1)) if chance(0.2) else case


def volumes_m3(case, result):
    """Of a simulator's own result: [oil or produced water or injected water, well]."""
    days = 365 * np.diff(result.years, prepend=0)
    return days @ np.array([result.oil_rate, *result.produced_and_injected_water(case)])


def differences(case, found, expected):
    """In the field's oil and in the worst well's volumes, as shares of the liquid that matters."""
    ours, theirs = volumes_m3(case, found), volumes_m3(case, expected)
    liquid = np.maximum(theirs.sum(axis=0), 0.05 * theirs.sum() + 1)
    field_oil = abs(ours[0].sum() - theirs[0].sum()) / max(
        theirs[0].sum(), theirs[:2].sum() / 10, 1
    )
    return field_oil, (abs(ours - theirs) / liquid).max()


def differences_from_flow(case, result, path):
    """In the field's oil and in the worst well's totals, from a JSON file of OPM Flow's volumes."""
    flow, (oil, produced, injected) = json.loads(path.read_text()), volumes_m3(case, result)
    wells = [flow["wells"][well.name] for well in case.wells]
    theirs = np.array([[well[key] for well in wells] for key in ("oil_m3", "water_m3")])
    in_wells = abs([oil, produced + injected] - theirs) / (theirs.sum(axis=0) + 1)
    return oil.sum() / flow["oil_m3"] - 1, in_wells.max()
