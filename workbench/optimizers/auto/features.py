"""The inputs of the surrogate: features of a layout that need no flow solution.

They do not change when two wells of one kind swap places.
"""

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.optimizers.auto.development_map import Developments
from workbench.optimizers.auto.screening_map import ScreeningMap

# Positions are encoded by Gaussian radial basis functions: a few wide ones and many narrow ones.
_RBF_WIDTHS_AND_CENTRES = ((0.35, 12), (0.12, 48))
DETOUR = 0.2  # rock that is this far out of the way from an injector to a producer is swept less
MOST_PAIRS = 625  # of an injector and a producer; with more, all rock is on the way of some pair


class Features:
    def __init__(self, sites: ScreeningMap) -> None:
        self._sites = sites
        self._kinds = [kind for kind in (sites.is_injector, ~sites.is_injector) if kind.any()]
        centres = _farthest_points(sites.xy, _RBF_WIDTHS_AND_CENTRES[-1][1])
        self._to_centre = sites.distances(np.arange(len(sites.xy)), centres)
        self._volume = np.bincount(self._to_centre.argmin(axis=1), sites.volume, centres.size)
        self._bases = []
        for width, count in _RBF_WIDTHS_AND_CENTRES:
            basis = np.exp(-0.5 * (self._to_centre[:, :count] / width) ** 2)
            self._bases.append(basis / (np.linalg.norm(basis, axis=1, keepdims=True) + 1e-30))

    def __call__(self, layouts: Ints) -> list[Floats]:
        """Groups of features that share a length scale, each as [layout, feature]."""
        sites, kinds = self._sites, self._kinds
        productivity = sites.productivity_index[layouts]
        groups = [
            np.log(np.stack([productivity[:, kind].sum(axis=1) for kind in kinds], axis=1)),
            np.hstack([np.sort(np.log(productivity[:, kind]), axis=1) for kind in kinds]),
        ]
        for basis in self._bases:
            groups.append(np.hstack([basis[layouts[:, kind]].sum(axis=1) for kind in kinds]))
        if len(kinds) == 2:
            across = sites.distances(layouts[:, kinds[0]], layouts[:, kinds[1]])
            nearest = [np.sort(across.min(axis=axis), axis=1) for axis in (1, 2)]
            groups.append(np.log(np.hstack(nearest) + 0.1))
            if np.prod(across.shape[1:]) <= MOST_PAIRS:
                groups.append(np.log(self._swept_share(layouts, across) + 1e-3)[:, None])
            groups.append(np.log(field_rate(sites, productivity) + 1e-9)[:, None])
        return groups

    def _swept_share(self, layouts: Ints, across: Floats) -> Floats:
        """The share of the pore volume that lies on the way from an injector to a producer."""
        injectors, producers = (self._to_centre[layouts[:, kind]] for kind in self._kinds)
        detour = np.full((len(layouts), self._volume.size), np.inf)
        for n in range(across.shape[1]):
            from_here = injectors[:, n, None] + producers - across[:, n, :, None]
            detour = np.minimum(detour, from_here.min(axis=1))
        swept: Floats = np.exp(-detour / DETOUR) @ self._volume
        return swept


def field_rate(wells: ScreeningMap | Developments, productivity: Floats) -> Floats:
    """The field's rate within the rate limits in a tank model, with one pressure everywhere."""
    sign = np.where(wells.is_injector, 1.0, -1.0)

    def rates(pressure: Floats) -> Floats:
        drawdown = np.maximum(sign * (wells.open_bhp - pressure[:, None]), 0.0)
        return np.minimum(productivity * drawdown, wells.max_rate)

    step = np.ptp(wells.open_bhp, axis=-1) / 2
    pressure = np.full(len(productivity), wells.open_bhp.min(axis=-1) + step)
    for _ in range(12):  # bisect for the pressure at which injection equals production
        step = step / 2
        pressure += np.copysign(step, _total(rates(pressure), sign))
    # A well without a control of its own keeps its limit only through that pressure.
    at_limit = np.where(
        wells.can_choke, -np.inf, sign * wells.open_bhp - wells.max_rate / productivity
    )
    pressure = np.maximum(pressure, np.where(sign > 0, at_limit, -np.inf).max(axis=1))
    pressure = np.minimum(pressure, -np.where(sign < 0, at_limit, -np.inf).max(axis=1))
    flowing = rates(pressure)
    return np.minimum(_total(flowing, sign > 0), _total(flowing, sign < 0))


def _total(rates: Floats, weights: Floats | Bools) -> Floats:
    """By layout, with weights by [well] or by [layout, well]."""
    total: Floats = rates @ weights if weights.ndim == 1 else (rates * weights).sum(axis=1)
    return total


def _farthest_points(xy: Floats, count: int) -> Ints:
    """Sites spread over the field by farthest-point sampling (Gonzalez, 1985)."""
    chosen = [np.linalg.norm(xy - xy.mean(axis=0), axis=1).argmin()]
    apart = np.full(len(xy), np.inf)
    while len(chosen) < min(count, len(xy)):
        apart = np.minimum(apart, np.linalg.norm(xy - xy[chosen[-1]], axis=1))
        chosen.append(apart.argmax())
    return np.array(chosen)
