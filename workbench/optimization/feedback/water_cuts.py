"""How much water each well will give in the coming period."""

import numpy as np

from workbench.model.arrays import Floats
from workbench.simulator.simulation import Simulation


class WaterCutForecast:
    """It never falls, because the cell of a shut well looks drier than the well would be."""

    def __init__(self, simulations: list[Simulation]) -> None:
        self._seen = np.array([_water_cuts(each) for each in simulations])
        self._expected: Floats = self._seen

    def next_period(self, simulations: list[Simulation]) -> Floats:
        """Halfway through, as [realisation, well], if the oil's share keeps falling at its pace."""
        before = self._seen
        now = self._seen = np.maximum(before, [_water_cuts(each) for each in simulations])
        rise = (now - before) * (1 - now) / (1 - before + 1e-9)
        expected: Floats = np.maximum(self._expected, now + rise / 2)
        self._expected = expected
        return expected


def _water_cuts(simulation: Simulation) -> Floats:
    """The share of water in what each well gives, or would give if it were opened."""
    wells, state, table = simulation.wells, simulation.state, simulation.tables.fractional_flow
    fraction = table.take((state.now[wells.cell] * (table.size - 1) + 0.5).astype(int), mode="clip")
    weight = state.flow.perforation_rate + 1e-9 * wells.well_index
    liquid, water = np.zeros((2, weight.size + 1))
    liquid[1:], water[1:] = weight.cumsum(), (weight * fraction).cumsum()
    return np.diff(water[wells.start]) / (np.diff(liquid[wells.start]) + 1e-300)
