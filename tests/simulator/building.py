"""Small cases, and the volumes of their results."""

import numpy as np

import workbench as wb
from workbench.model.grid.box import BoxGrid


def box(permeability, cell_size_m=(25, 25, 10), porosity=0.2, **rock):
    values = np.array(permeability, dtype=float, ndmin=3)
    return wb.Field(BoxGrid(values.shape[::-1], cell_size_m), values, porosity, **rock)


def injector(cell, name="I1", **control):
    return wb.Well(name=name, kind="injector", cell=cell, **(control or {"bhp_bar": 350}))


def producer(cell, name="P1", **control):
    return wb.Well(name=name, kind="producer", cell=cell, **(control or {"bhp_bar": 200}))


def totals_m3(result):
    """Each well's oil and water."""
    days = np.diff(result["time"], prepend=0) * 365
    return days @ result["oil_rate"].values, days @ result["water_rate"].values


def liquid_rate(result, well):
    return (result["oil_rate"] + result["water_rate"]).sel(well=well).values


def assert_conserves_mass(result):
    oil, water = totals_m3(result)
    injects = result["well_kind"].values == "injector"
    pore_volume = result["pore_volume_m3"]
    saturation = result["water_saturation"].astype(float)
    stored = float(((saturation[-1] - saturation[0]) * pore_volume).sum())
    produced = oil.sum() + water[~injects].sum()
    scale = float(pore_volume.sum())
    np.testing.assert_allclose(produced, water[injects].sum(), rtol=1e-9, atol=1e-12 * scale)
    np.testing.assert_allclose(stored, oil.sum(), rtol=0, atol=2e-5 * scale)
