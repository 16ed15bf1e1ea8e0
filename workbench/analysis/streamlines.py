"""Streamlines of the flow summed over the layers, by Pollock's method.

They are traced where each column is a unit square, so one method serves every grid. Across a
square the flow along i is linear in i, and likewise for j, so each crossing has a closed form.

See D. W. Pollock, Semianalytical computation of path lines for finite-difference models, Ground
Water 26 (1988), 743-750.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from workbench.analysis.fluxes import Fluxes
from workbench.model.arrays import Floats
from workbench.model.case import Case

NO_WELL = -1


class Streamline(NamedTuple):
    injector: int  # places in the case's wells
    producer: int
    points: Floats  # [point, i or j], with the first column from 0 to 1


def trace_streamlines(case: Case, fluxes: Fluxes, count: int) -> list[Streamline]:
    sides = side_rates(case, fluxes)
    rates: Counter[tuple[int, tuple[int, int]]] = Counter()  # a well may cross several columns
    _, rows, columns = np.unravel_index(
        fluxes.cells[fluxes.perforation_cell], case.field.active.shape
    )
    for n, i, j, rate in zip(
        fluxes.perforation_well, columns, rows, fluxes.perforation_rate, strict=True
    ):
        rates[int(n), (int(i), int(j))] += rate
    injectors = [(n, column) for n, column in +rates if fluxes.injects[n]]
    producers = {column: n for n, column in +rates if not fluxes.injects[n]}
    total = sum(rates[each] for each in injectors)
    lines = []
    for number, (i, j) in injectors:
        for start in _starts(sides[j, i], round(count * rates[number, (i, j)] / total)):
            points, end = _follow(sides, [i, j], start)
            centre = [] if end not in producers else [(end[0] + 0.5, end[1] + 0.5)]
            path = np.array([(i + 0.5, j + 0.5), *points, *centre])
            lines.append(Streamline(number, producers.get(end, NO_WELL), path))
    return lines


def side_rates(case: Case, fluxes: Fluxes) -> Floats:
    """The flow towards higher indices on each side of each column: [j, i, i or j, near or far]."""
    ni, nj, _ = case.field.shape
    places = np.stack((fluxes.cells % ni, fluxes.cells // ni % nj))
    source, target = places[:, fluxes.upstream], places[:, fluxes.downstream]
    sides = np.zeros((nj, ni, 2, 2))
    for direction, step in enumerate(target - source):
        crosses = abs(step) == 1
        rate = (step * fluxes.face_rate)[crosses]
        for far, (i, j) in enumerate((np.maximum(source, target), np.minimum(source, target))):
            np.add.at(sides, (j[crosses], i[crosses], direction, far), rate)
    return sides


def _starts(column: Floats, count: int) -> list[list[float]]:
    """Points around a column's edge, with an equal outflow between each two."""
    outflow = np.array([-column[1, 0], column[0, 1], column[1, 1], -column[0, 0]]).clip(min=0)
    if not outflow.any():
        return []
    shares = (np.arange(count) + 0.5) / max(count, 1) * outflow.sum()
    around = np.interp(shares, np.append(0, outflow.cumsum()), range(5))
    corners = ((0, 1, 1, 0, 0), (0, 0, 1, 1, 0))
    starts: list[list[float]] = np.transpose(
        [np.interp(around, range(5), c) for c in corners]
    ).tolist()
    return starts


def _follow(
    sides: Floats, column: list[int], place: list[float]
) -> tuple[list[tuple[float, float]], tuple[int, int]]:
    """From a place within a column to the column that gives no way out."""
    points = []
    for _ in range(8 * sum(sides.shape[:2])):  # summed over layers, the flow can have eddies
        rates = sides[column[1], column[0]].tolist()
        times = [_time_to_leave(rates[axis], place[axis]) for axis in (0, 1)]
        time = min(times)
        if math.isinf(time):
            points.append((column[0] + place[0], column[1] + place[1]))
            break
        for part in (0, 0.5) if time > 0 else ():
            i, j = (column[a] + _advance(rates[a], place[a], part * time) for a in (0, 1))
            points.append((i, j))
        out = times.index(time)
        forwards = _rate_at(rates[out], place[out]) > 0
        place = [_advance(rates[axis], place[axis], time) for axis in (0, 1)]
        column[out] += 1 if forwards else -1
        place[out] = 0.0 if forwards else 1.0
    return points, (column[0], column[1])


def _rate_at(rates: list[float], place: float) -> float:
    return rates[0] * (1 - place) + rates[1] * place


def _time_to_leave(rates: list[float], place: float) -> float:
    (near, far), here = rates, _rate_at(rates, place)
    there, distance = (far, 1 - place) if here > 0 else (near, -place)
    if here * there <= 0:
        return math.inf
    if math.isclose(near, far, rel_tol=1e-9):
        return distance / here
    return max(0.0, math.log(there / here) / (far - near))


def _advance(rates: list[float], place: float, time: float) -> float:
    slope = rates[1] - rates[0]
    duration = math.expm1(min(slope * time, 700)) / slope if slope else time
    return min(max(place + _rate_at(rates, place) * duration, 0.0), 1.0)
