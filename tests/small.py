"""A case that simulates in about a millisecond, and ways to compare its runs."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

import workbench as wb
from tests.io.eclipse.examples import upright_grid
from workbench.backends.fast import FastBackend
from workbench.model.grid.box import BoxGrid
from workbench.model.grid.corner_point import CornerPointGrid


def small_case(max_rate_m3_day=200, *, shape=(9, 8, 1), active=True, **changes):
    _, j, i = np.indices(shape[::-1])
    grid = BoxGrid(shape, (60, 60, 25))
    field = wb.Field(grid, 20.0 + 10 * ((3 * i + 5 * j) % 7), 0.2, active=active)
    injector = {"name": "I1", "kind": "injector", "cell": (2, 2), "bhp_bar": 350}
    producer = {
        "name": "P1",
        "kind": "producer",
        "cell": (6, 5),
        "bhp_bar": 310,
        "bhp_range_bar": (175, 350),
        "max_rate_m3_day": max_rate_m3_day,
    }
    values = {"name": "small", "years": 3, "field": field, "wells": [injector, producer]}
    return wb.Case(**values | changes)


def uncertain_case():
    case = small_case(150, tail_share=0.5, no_drill_areas=[wb.Area(corners=[(9, 1), (9, 3)])])
    rock = [case.field.replace(permy_md=factor * case.field.permy_md) for factor in (0.5, 2)]
    wells = [well.replace(movable=False, cost_usd=1e6) for well in case.wells]
    return case.replace(field=case.field.replace(realizations=rock), wells=wells)


def development_case():
    """With a well that is optional and late, one of either kind, one to convert, and a path."""
    case = small_case(None, shape=(9, 8, 2))
    late = {"optional": True, "start_year": 0.25, "latest_start_year": 1, "layers_range": (1, 2)}
    by_rate = {"rate_m3_day": 40, "rate_range_m3_day": (0, 90), "bhp_limit_bar": 500}
    free = {"kind": "producer", "bhp_bar": 300, "bhp_range_bar": (200, 340)}
    old = {"kind": "producer", "bhp_bar": 320, "movable": False, "cost_usd": 0, "convertible": True}
    wells = [
        case.wells[0],
        case.wells[1].replace(**late),
        wb.Well(name="E", cell=(8, 2), convertible=True, other_controls=by_rate, **free),
        wb.Well(name="OLD", cell=(2, 5), conversion_year_range=(1, 2), **old),
        wb.Well(name="H", path_m=[(270, 390, 12), (450, 390, 12)], **free),
    ]
    return case.replace(wells=wells)


def uneven_case():
    """On a corner-point grid whose last column is wider than the others."""
    case, (coord, zcorn) = small_case(name="uneven"), upright_grid((9, 8, 1), (60, 60, 25))
    coord[:, -1, :, 0] += 5
    grid = CornerPointGrid((9, 8, 1), coord, zcorn.ravel())
    return case.replace(field=wb.Field(grid, case.field.permx_md, 0.2))


def stop_after(simulations, stop):
    """A callback that sets `stop` once a run has made this many simulations."""
    return lambda progress: progress.simulations >= simulations and stop.set()


class CountingBackend(FastBackend):
    """The fast simulator. `cases` gets each realisation of each plain trial."""

    def __init__(self):
        self.cases = []

    def simulate(self, case, accuracy="default", *, snapshots=False, stop=None):
        if accuracy == "default" and not snapshots:
            self.cases.append(case)
        return super().simulate(case, accuracy, snapshots=snapshots, stop=stop)


class CountingExecutor(ThreadPoolExecutor):
    """`cases` gets the case of each trial, also of those of `auto` that drive the simulator."""

    def __init__(self):
        super().__init__(2)
        self.cases = []

    def submit(self, job, *arguments):
        if arguments and getattr(job, "keywords", {}).get("accuracy") != "fine":
            self.cases.append(arguments[0])
        return super().submit(job, *arguments)


class FailingBackend:
    """Fails wherever P1 stands left of column 4. Like any outside back end, it has no adjoint."""

    name = "failing"

    def simulate(self, case, accuracy="default", **options):
        if case.well("P1").cell[0] < 4:
            raise wb.SimulationError("no convergence")
        return FastBackend().simulate(case, accuracy, **options)


def untimed(study):
    """A study without the one variable that differs when it is repeated."""
    return study.drop_vars("cpu_seconds", errors="ignore")
