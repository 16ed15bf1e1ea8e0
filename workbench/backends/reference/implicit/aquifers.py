"""The influx of an analytic aquifer into each cell that it touches, as a surface volume:

    rate = share J (p0 - d W + head - p_w)

W is the influx up to the end of the time step. J and d are in model/reservoir/aquifer.py.
"""

import numpy as np

from workbench.backends.reference.implicit.reservoir import Fluids, Numbers, Reservoir
from workbench.model.field import Field
from workbench.model.reservoir.aquifer import Aquifer, aquifer_contact, influx_terms

# Water may flow back. That fades out below this share of a cell, so that no saturation is negative.
_LAST_WATER = 0.01


class Influx:
    def __init__(self, aquifer: Aquifer, field: Field, reservoir: Reservoir) -> None:
        contact, water = aquifer_contact(aquifer, field), reservoir.pvt.water
        self.aquifer, self.total_m3 = aquifer, 0.0
        self.cell, self.share = np.searchsorted(reservoir.cells, contact.cell), contact.share
        depth = reservoir.depth[self.cell]
        below_datum = depth - (self.share @ depth if aquifer.datum_m is None else aquifer.datum_m)
        at_rest = reservoir.fluids(reservoir.at_rest).pressure[0, self.cell]
        pressure = aquifer.pressure_bar or self.share @ at_rest
        head = water.surface_gradient_bar_m * water.shrinkage(pressure) * below_datum
        self.initial_pressure = (aquifer.pressure_bar or self.share @ (at_rest - head)) + head
        self.viscosity = float(water.shrinkage(pressure) / water.fluidity(pressure))

    def begin_step(self, end_day: float, days: float) -> None:
        productivity, decline = influx_terms(self.aquifer, self.viscosity, np.array([end_day]))
        self.conductance = self.share * productivity / (1 + productivity * decline * days)
        self.pressure = self.initial_pressure - decline * self.total_m3

    def rate(self, fluids: Fluids) -> Numbers:
        """Surface m3/day by [1, cell], given the fluids in its cells."""
        rate = self.conductance * (self.pressure - fluids.pressure[..., :1, :])
        left = fluids.stored[..., :1, :] / fluids.stored.sum(axis=-2, keepdims=True) / _LAST_WATER
        return np.where((rate.real < 0) & (left.real < 1), rate * left, rate)
