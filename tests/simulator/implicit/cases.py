"""Small seeded cases with each kind of physics and limit."""

import numpy as np

import workbench as wb
from workbench.model.grid.box import BoxGrid

TOP_M = 2000
FLUID = wb.Fluid(
    oil_viscosity_cp=3,
    water_viscosity_cp=0.5,
    connate_water=0.2,
    residual_oil=0.2,
    water_endpoint=0.5,
    oil_volume_factor=1.3,
    water_volume_factor=1.02,
    oil_compressibility_per_bar=1.5e-4,
    water_compressibility_per_bar=4e-5,
    rock_compressibility_per_bar=5e-5,
)
CAPILLARY = [(0.2, 0.8), (0.3, 0.3), (0.5, 0.1), (1.0, 0.0)]
AQUIFER = {"faces": [{"side": "i-", "k": (3, 3)}], "compressibility_per_bar": 1e-4}
FETKOVICH = AQUIFER | {"model": "fetkovich", "volume_m3": 3e7, "productivity_m3_day_bar": 5}
CARTER_TRACY = AQUIFER | {"model": "carter-tracy", "permeability_md": 20, "porosity": 0.2}
CARTER_TRACY |= {"radius_m": 300, "thickness_m": 10, "angle_degrees": 90}


def base_case(seed=0, shape=(7, 6, 3)):
    random = np.random.default_rng(seed)
    permeability = 100 * np.exp(0.7 * random.standard_normal(shape[::-1]))
    grid = BoxGrid(shape, (50, 50, 6), TOP_M)
    ni, nj, _ = shape
    wells = [
        {"name": "I1", "kind": "injector", "cell": (1, 1), "bhp_bar": random.uniform(215, 230, 4)},
        {"name": "I2", "kind": "injector", "cell": (ni, 1), "bhp_limit_bar": 400}
        | {"rate_m3_day": random.uniform(30, 60, 4)},
        {
            "name": "P1",
            "kind": "producer",
            "cell": (ni, nj),
            "bhp_bar": random.uniform(170, 185, 4),
        },
        {"name": "P2", "kind": "producer", "cell": (2, nj), "bhp_limit_bar": 20, "layers": (1, 2)}
        | {"rate_m3_day": random.uniform(30, 60, 4)},
    ]
    return wb.Case(
        years=4,
        gravity=True,
        field=wb.Field(grid, permeability, 0.2, permz_md=permeability / 10),
        fluid=FLUID,
        initial={"pressure_bar": 200, "oil_water_contact_m": TOP_M + 13},
        wells=wells,
    )


def _scaled(case):
    random = np.random.default_rng(1)
    shape = case.field.active.shape
    connate = random.uniform(0.1, 0.25, shape)
    data = {"connate_water": connate, "critical_water": connate + 0.05, "water_endpoint": 0.7}
    data |= {
        "residual_oil": random.uniform(0.1, 0.3, shape),
        "saturation_region": random.integers(1, 3, shape),
    }
    other = {"relperm_table": [(0.1, 0, 1), (0.5, 0.1, 0.2), (0.85, 0.4, 0), (1, 1, 0)]}
    fluid = FLUID.replace(capillary_table=CAPILLARY, regions=[other], three_point_scaling=True)
    return case.replace(field=case.field.replace(cell_data=data), fluid=fluid)


def _tabulated(case):
    table = [(100, 1.33, 2.5), (190, 1.3, 3), (400, 1.27, 3.9)]
    return case.replace(
        fluid=FLUID.replace(oil_pvt_table=table, oil_volume_factor=1, oil_compressibility_per_bar=0)
    )


KINDS = {
    "contact": lambda case: case,
    "capillary": lambda case: case.replace(fluid=FLUID.replace(capillary_table=CAPILLARY)),
    "scaled": _scaled,
    "pvt table": _tabulated,
    "harmonic": lambda case: case.replace(face_mobility="harmonic"),
    "fetkovich": lambda case: case.replace(aquifers=[FETKOVICH]),
    "carter-tracy": lambda case: case.replace(aquifers=[CARTER_TRACY]),
    "oil target": lambda case: case.with_well("P2", rate_target="oil", rate_m3_day=[9, 8, 6, 5]),
    "reservoir target": lambda case: case.with_well("P2", rate_target="reservoir"),
    "capacities": lambda case: case.replace(
        facilities={"liquid_capacity_m3_day": 90, "injection_capacity_m3_day": 100}
    ),
    "voidage": lambda case: case.replace(
        facilities={"water_capacity_m3_day": 50, "voidage_replacement": 0.9}
    ),
    "events": lambda case: case.with_well(
        "P1",
        events=[
            {"year": 1.3, "efficiency": 0.8},
            {"year": 2.6, "kind": "injector", "bhp_bar": 240},
        ],
    ).with_well("I1", start_year=0.4),
    "history": lambda case: case.replace(start_date="2030-01-01", aquifers=[FETKOVICH]).replace(
        start_date="2031-01-01"
    ),
    "incompressible": lambda case: case.replace(
        fluid=wb.Fluid(), initial=None, control_years=[0, 0.5, 2, 3]
    ),
}


def case_of(kind, seed=0):
    return KINDS[kind](base_case(seed))
