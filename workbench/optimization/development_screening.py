"""Builds the development map of a case for `auto`, without solving for any flow.

A site's productivity index (screening.py) is scaled to the well's completion: by the share of the
column's kh that is open, or for a path by the ratio of S. D. Joshi, Augmentation of well
productivity with slant and horizontal wells, Journal of Petroleum Technology 40(6), 1988.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import spatial

from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.constraints import layout_violations
from workbench.model.trajectory import structure
from workbench.model.well import Well
from workbench.optimization.choices import Choices, may_be_drilled, may_change_kind
from workbench.optimization.screening import control_traits, screening_map
from workbench.optimizers.auto.development_map import DevelopmentMap, Developments
from workbench.optimizers.space import Space

_POINTS = 5  # along a well that is more than one column


class Plans(Protocol):
    """What the map needs of `variables.Plans`, which makes it when `auto` asks."""

    case: Case
    space: Space
    start: Floats
    choices: Choices
    either_kind: dict[int, Well]

    def from_points(self, points: Floats) -> Floats: ...
    def to_case(self, plan: Floats) -> Case: ...
    def indices(self, points: Floats) -> Ints: ...
    def middles(self, plans: Floats) -> Ints: ...


def is_development(case: Case) -> bool:
    """Whether a column alone does not describe each of the case's wells."""
    return any(w.path_m or w.connections or w.layers or not w.drilled for w in case.wells)


def development_map(plans: Plans) -> DevelopmentMap:
    screen, whole = _Screen(plans), plans.space.positions
    numbers = {well.name: n for n, well in enumerate(plans.case.wells)}
    variables = plans.space.variables[:whole]
    return DevelopmentMap(
        sites=screen.sites,
        own=screen.canonical(plans.start[None, :whole].astype(np.int64))[0],
        upper=plans.space.upper[:whole].astype(np.int64),
        well=np.array([numbers[each.well] for each in variables]),
        kind=tuple(each.kind for each in variables),
        needs_injector=not (plans.case.fluid.depends_on_pressure or plans.case.aquifers),
        describe=screen.describe,
        canonical=screen.canonical,
        is_feasible=screen.is_feasible,
    )


class _Screen:
    def __init__(self, plans: Plans) -> None:
        self._plans, case = plans, plans.case
        field, wells, active = case.field, case.wells, case.field.active_columns
        is_movable = np.array([well.movable and may_be_drilled(well) for well in wells])
        self.sites = replace(screening_map(case), is_movable=is_movable)
        self._site_of = active.cumsum().reshape(active.shape) - 1
        self._shape = structure(field)
        self._tree = spatial.KDTree(self._shape.active_centres_m)
        self._along = np.linspace(0, 1, _POINTS if any(map(_is_extended, wells)) else 1)
        both = [*wells, *(plans.either_kind.get(n, well) for n, well in enumerate(wells))]
        self._traits = control_traits(both)
        roles: dict[Well, int] = {}
        self._roles = np.array([roles.setdefault(_role(well), len(roles)) for well in both])
        thickness_m = (field.grid.sizes_m()[..., 2] * field.active)[:, active]
        kh = np.mean([_kh(each)[:, active] for each in case.realizations()], axis=0) + 1e-30
        self._kh_above = np.cumsum(np.vstack((0 * kh[:1], kh / kh.sum(axis=0))), axis=0)
        self._k_ratio = kh / (thickness_m + 1e-9) * thickness_m.sum(axis=0) / kh.sum(axis=0)
        self._thickness_m = float(thickness_m.sum(axis=0).mean())
        self._reach_m = float(np.ptp(self._shape.active_centres_m, axis=0).max() / 2 + 10)

    def canonical(self, developments: Ints) -> Ints:
        plans = self._plans.from_points(self._points(developments))
        return plans[:, : developments.shape[1]].astype(np.int64)

    def is_feasible(self, development: Ints) -> bool:
        return not layout_violations(self._plans.to_case(self._points(development[None])[0]))

    def describe(self, developments: Ints) -> Developments:
        plans, case = self._plans, self._plans.case
        choices, indices = plans.choices, plans.indices(developments.astype(float))
        cells = plans.middles(developments.astype(float))
        middles = self._site_of[cells[..., 1] - 1, cells[..., 0] - 1]
        sites = np.repeat(middles[..., None], self._along.size, axis=2)
        spans = [w.layers or w.layers_range or (1, case.field.shape[2]) for w in case.wells]
        first, last = (
            choices.values(indices, kind, own).astype(int)
            for kind, own in zip(("first_layer", "last_layer"), np.transpose(spans), strict=True)
        )
        open_share = abs(self._kh_above[last, middles] - self._kh_above[first - 1, middles])
        index = self.sites.productivity_index[middles] * open_share.clip(0.01)
        for n in choices.paths:
            sites[:, n], index[:, n] = self._path(n, middles[:, n], indices)
        for n, well in enumerate(case.wells):
            if well.connections:
                at = np.rint(self._along * (len(well.connections) - 1)).astype(int)
                i, j, _ = np.array([well.connections[each].cell for each in at]).T
                sites[:, n] = self._site_of[j - 1, i - 1].clip(0)
        is_other = choices.changed_kind(indices)
        as_kind = np.arange(len(case.wells)) + len(case.wells) * is_other
        return Developments(
            is_drilled=choices.drilled(indices),
            is_injector=self.sites.is_injector ^ is_other,
            role=self._roles[as_kind],
            sites=sites,
            productivity_index=index,
            start=(choices.start_years(indices) / case.years).clip(0, 1),
            conversion=np.fmin(choices.conversion_years(indices) / case.years, 1),
            **{name: values[as_kind] for name, values in self._traits.items()},
        )

    def _path(self, n: int, middles: Ints, indices: Ints) -> tuple[Ints, Floats]:
        """The sites along a well with a path, and its productivity index."""
        choices, family = self._plans.choices, self._plans.choices.paths[n]
        turn = choices.values(indices, "direction", 0.0)[:, n]
        length_m = choices.values(indices, "length", family.length_m)[:, n]
        layer = choices.values(indices, "depth", family.layer)[:, n].astype(int)
        step = np.subtract(family.path[-1], family.path[0])[:2] @ (1, 1j) / family.length_m
        offsets = np.outer(step * length_m * np.exp(1j * turn), self._along - 0.5)
        points = self._shape.active_centres_m[middles, None] + np.dstack(
            (offsets.real, offsets.imag)
        )
        sites = np.asarray(self._tree.query(points)[1])
        sites[:, self._along.size // 2] = middles
        rock = self.sites.productivity_index[sites] * self._k_ratio[layer[:, None] - 1, sites]
        radius_m, height_m = self._plans.case.wells[n].radius_m, self._thickness_m
        across = height_m / length_m * np.log(max(height_m / (2 * np.pi * radius_m), 1.5))
        ratio = np.log(self._reach_m / radius_m) / (np.log1p(4 * self._reach_m / length_m) + across)
        return sites, np.maximum(rock.mean(axis=1) * ratio, 1e-9)

    def _points(self, developments: Ints) -> Floats:
        points = np.tile(self._plans.start, (len(developments), 1))
        points[:, : developments.shape[1]] = developments
        return points


def _is_extended(well: Well) -> bool:
    return bool(well.path_m or well.connections)


def _role(well: Well) -> Well:
    """The well without what the search decides, or tells it from its like."""
    blank: dict[str, object] = {"name": "", "drilled": True, "cell": None}
    return well.model_copy(
        update=blank | {"other_controls": None} if may_change_kind(well) else blank
    )


def _kh(case: Case) -> Floats:
    field = case.field
    thickness_m = field.grid.sizes_m()[..., 2] * field.net_to_gross * field.active
    kh: Floats = np.sqrt(field.permx_md * field.permy_md) * thickness_m
    return kh
