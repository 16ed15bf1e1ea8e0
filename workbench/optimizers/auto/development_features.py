"""The inputs of the surrogate for developments, whose wells vary in number, kind and shape.

They are those of a layout (features.py), taken over the wells that are drilled, with the choices
beside them. So what is learnt about a place with four wells also holds with five.
"""

import numpy as np

from workbench.model.arrays import Bools, Floats, Ints
from workbench.optimizers.auto.development_map import DevelopmentMap, Developments
from workbench.optimizers.auto.features import DETOUR, MOST_PAIRS, Features, field_rate

_FAR = 2.0  # sides of the field: the distance to a kind of well of which there is none
# Choices that share a length scale. The others act through the wells' sites, kinds and dates.
_GROUPS = (("length",), ("depth",), ("first_layer", "last_layer"), ("conversion_control",))


class DevelopmentFeatures(Features):
    def __init__(self, known: DevelopmentMap) -> None:
        super().__init__(known.sites)
        self._known = known
        columns = (np.flatnonzero(np.isin(known.kind, kinds)) for kinds in _GROUPS)
        self._groups = [each for each in columns if each.size]
        self._is_timed = bool({"start_year", "rig_order"} & set(known.kind))
        self._usual_index = float(np.median(known.sites.productivity_index))

    def __call__(self, layouts: Ints) -> list[Floats]:
        known, wells = self._known, self._known.describe(layouts)
        kinds = [wells.is_drilled & wells.is_injector, wells.is_drilled & ~wells.is_injector]
        index = wells.productivity_index / self._usual_index
        groups = [
            np.stack([kind.sum(axis=1) for kind in kinds], axis=1).astype(float),
            np.log(np.stack([(index * kind).sum(axis=1) for kind in kinds], axis=1) + 0.01),
            np.hstack([_sorted(np.log(index), kind) for kind in kinds]),
        ]
        # The share of the time for which each well is an injector, and a producer.
        first, then = wells.conversion - wells.start, 1 - wells.conversion
        shares = [(kind * first + other * then).clip(0) for kind, other in (kinds, kinds[::-1])]
        for basis in self._bases:
            along = basis[wells.sites].mean(axis=2)
            groups.append(np.hstack([np.einsum("nw,nwb->nb", share, along) for share in shares]))
        groups += self._flood(wells, kinds)
        for columns in self._groups:
            chosen = layouts[:, columns] / known.upper[columns]
            at = known.well[columns]
            groups.append(np.hstack([_by_kind(chosen, kind[:, at]) for kind in kinds]))
        if self._is_timed:
            groups.append(np.hstack([_sorted(wells.start, kind) for kind in kinds]))
            groups.append(wells.start * wells.is_drilled)
        if "converted" in known.kind:
            groups += [then, (then > 0).astype(float)]
        return groups

    def _flood(self, wells: Developments, kinds: list[Bools]) -> list[Floats]:
        """How far injectors are from producers, what lies between them, and how much can flow."""
        count, size, points = wells.sites.shape
        middles, apart = wells.sites[..., points // 2], np.full((count, size, size), np.inf)
        for point in range(points):
            apart = np.minimum(apart, self._sites.distances(wells.sites[..., point], middles))
        is_pair = kinds[0][:, :, None] & kinds[1][:, None, :]
        across = np.where(is_pair, np.minimum(apart, apart.transpose(0, 2, 1)), _FAR)
        nearest = [
            _sorted(np.log(across.min(axis=axis) + 0.1), kind)
            for axis, kind in zip((2, 1), kinds, strict=True)
        ]
        rate = field_rate(wells, wells.productivity_index * wells.is_drilled + 1e-12)
        groups = [np.hstack(nearest), np.log(rate.clip(0) + 0.1 * self._usual_index)[:, None]]
        if size**2 <= 4 * MOST_PAIRS:
            to_centre = self._to_centre[wells.sites].min(axis=2)
            detour = np.full((count, self._volume.size), np.inf)
            for n in np.flatnonzero(kinds[0].any(axis=0)):
                direct = np.where(is_pair[:, n], across[:, n], -np.inf)
                from_here = to_centre[:, n, None] + to_centre - direct[:, :, None]
                detour = np.minimum(detour, from_here.min(axis=1))
            groups.append(np.log(np.exp(-detour / DETOUR) @ self._volume + 0.02)[:, None])
        return groups


def _sorted(values: Floats, counts: Bools) -> Floats:
    """The values that count in rising order, followed by zeros."""
    ordered = np.sort(np.where(counts, values, np.inf), axis=1)
    return np.where(np.isfinite(ordered), ordered, 0.0)


def _by_kind(values: Floats, counts: Bools) -> Floats:
    """The values that count, and their mean, through which like wells learn from each other."""
    mean = (values * counts).sum(axis=1) / counts.sum(axis=1).clip(1)
    return np.column_stack((values * counts, mean * np.sqrt(values.shape[1])))
