"""Describes layouts by numbers that do not depend on which well of a kind stands where."""

import numpy as np

from workbench.model.arrays import Floats, Ints
from workbench.optimizers.auto.sites import Sites

# A well marks the landmarks within its reach: a few from afar, and many from nearby.
_REACH_AND_LANDMARKS = ((0.35, 12), (0.12, 48))
_DETOUR = 0.2  # rock that is this far out of the way from an injector to a producer is swept less
_MOST_PAIRS = 625  # of an injector and a producer; with more, all rock is on the way of some pair


class Features:
    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self._kinds = [kind for kind in (sites.is_injector, ~sites.is_injector) if kind.any()]
        landmarks = _spread_out(sites.places, _REACH_AND_LANDMARKS[-1][1])
        self._to_landmark = sites.distances(np.arange(len(sites.places)), landmarks)
        self._volume = np.bincount(self._to_landmark.argmin(axis=1), sites.volume, landmarks.size)
        self._marks = []
        for reach, count in _REACH_AND_LANDMARKS:
            marks = np.exp(-0.5 * (self._to_landmark[:, :count] / reach) ** 2)
            self._marks.append(marks / (np.linalg.norm(marks, axis=1, keepdims=True) + 1e-30))

    def __call__(self, layouts: Ints) -> list[Floats]:
        """Groups of features that share a length scale, each as [layout, feature]."""
        sites, kinds = self._sites, self._kinds
        ease = sites.ease[layouts]
        groups = [
            np.log(np.stack([ease[:, kind].sum(axis=1) for kind in kinds], axis=1)),
            np.hstack([np.sort(np.log(ease[:, kind]), axis=1) for kind in kinds]),
        ]
        for marks in self._marks:
            groups.append(np.hstack([marks[layouts[:, kind]].sum(axis=1) for kind in kinds]))
        if len(kinds) == 2:
            across = sites.distances(layouts[:, kinds[0]], layouts[:, kinds[1]])
            nearest = [np.sort(across.min(axis=axis), axis=1) for axis in (1, 2)]
            groups.append(np.log(np.hstack(nearest) + 0.1))
            if np.prod(across.shape[1:]) <= _MOST_PAIRS:
                groups.append(np.log(self._swept(layouts, across) + 1e-3)[:, None])
            groups.append(np.log(_field_rate(sites, ease) + 1e-9)[:, None])
        return groups

    def _swept(self, layouts: Ints, across: Floats) -> Floats:
        """The share of the pore volume that lies on the way from an injector to a producer."""
        injectors, producers = (self._to_landmark[layouts[:, kind]] for kind in self._kinds)
        detour = np.full((len(layouts), self._volume.size), np.inf)
        for n in range(across.shape[1]):
            from_here = injectors[:, n, None] + producers - across[:, n, :, None]
            detour = np.minimum(detour, from_here.min(axis=1))
        swept: Floats = np.exp(-detour / _DETOUR) @ self._volume
        return swept


def _field_rate(sites: Sites, ease: Floats) -> Floats:
    """The most that could flow within the limits if all the rock were at one pressure."""
    sign = np.where(sites.is_injector, 1.0, -1.0)

    def rates(pressure: Floats) -> Floats:
        drive = np.maximum(sign * (sites.open_bhp - pressure[:, None]), 0.0)
        return np.minimum(ease * drive, sites.most_rate)

    step = np.ptp(sites.open_bhp) / 2
    pressure = np.full(len(ease), sites.open_bhp.min() + step)
    for _ in range(12):  # bisect for as much going in as coming out
        step /= 2
        pressure += np.copysign(step, rates(pressure) @ sign)
    # A well without a control of its own keeps its limit only through that pressure.
    at_limit = np.where(sites.can_choke, -np.inf, sign * sites.open_bhp - sites.most_rate / ease)
    pressure = np.maximum(pressure, at_limit[:, sites.is_injector].max(axis=1))
    pressure = np.minimum(pressure, -at_limit[:, ~sites.is_injector].max(axis=1))
    flowing = rates(pressure)
    return np.minimum(flowing @ (sign > 0), flowing @ (sign < 0))


def _spread_out(places: Floats, count: int) -> Ints:
    """Sites, each as far as can be from those before."""
    chosen = [np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]
    apart = np.full(len(places), np.inf)
    while len(chosen) < min(count, len(places)):
        apart = np.minimum(apart, np.linalg.norm(places - places[chosen[-1]], axis=1))
        chosen.append(apart.argmax())
    return np.array(chosen)
