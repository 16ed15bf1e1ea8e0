"""Time and memory at ten times the cells, and on the largest fields."""

import multiprocessing
import resource
import sys
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import ndimage

import workbench as wb
from benchmarks.workloads import distinct_plans, seconds, seconds_per_plan
from workbench.simulator.linalg import symbolic

SHAPES = {"2D": ((50, 60, 1), (158, 190, 1)), "3D": ((50, 60, 5), (108, 127, 11))}


def report() -> None:
    print("One reservoir on two grids. Memory is what preparing it and one simulation allocate.")
    for name, shapes in SHAPES.items():
        small, large = (_measure(_refined(shape)) for shape in shapes)
        for cells, (time_s, memory) in zip(np.prod(shapes, axis=1), (small, large), strict=True):
            print(f"{name}, {cells:>7,} cells: {time_s * 1e3:6.0f} ms, {memory / 1e6:4.0f} MB")
        print(
            "{}: time grows {:.1f} times, memory {:.1f} times".format(
                name, *np.divide(large, small)
            )
        )
    print(
        "2B, a run of 100 simulations: {:.0f} s, {:.2f} GB in all".format(*_alone(_optimize_norne))
    )


def report_spe10() -> None:
    print(
        "SPE10, 2,000 days: {:.0f} s with loading, {:.2f} GB in all".format(
            *_alone(_simulate_spe10)
        )
    )


def _refined(shape: tuple[int, int, int]) -> wb.Case:
    """Problem 1A on a finer grid. In 3D, its field is the top of five different layers."""
    case = wb.load_case("1A")
    top = case.field.permx_md[0]
    layers = np.stack([np.roll(top, 4 * k, axis=(0, 1)) for k in range(5 if shape[2] > 1 else 1)])
    values = ndimage.zoom(layers, np.divide(shape[::-1], layers.shape), order=0)
    size = np.divide((1250, 1500, 25), shape)
    return case.with_field(wb.load_field(values, cell_size_m=size, porosity=0.2))


def _measure(case: wb.Case) -> tuple[float, int]:
    wb.evaluate(["3D"])  # so that loading the compiled code is not counted
    symbolic._analyse.cache_clear()  # an earlier part may have had a grid of this shape
    tracemalloc.start()
    wb.evaluate([case.replace(field=case.field.replace(porosity=0.21))], workers=1)
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds_per_plan(
        distinct_plans(case, 4), repeats=3 + 30_000 // case.field.active.size
    ), memory


def _optimize_norne() -> None:
    wb.optimize("2B", "decoupled", max_simulations=100)


def _simulate_spe10() -> None:
    """The comparison project's five-spot, without gravity."""
    corners = [(1, 1), (60, 1), (1, 220), (60, 220)]
    wells = [
        wb.Well(name="I1", kind="injector", cell=(30, 110), rate_m3_day=795, bhp_limit_bar=689),
        *(wb.Well(name=f"P{cell}", kind="producer", cell=cell, bhp_bar=276) for cell in corners),
    ]
    fluid = wb.Fluid(
        water_viscosity_cp=0.3, oil_viscosity_cp=3, connate_water=0.2, residual_oil=0.2
    )
    wb.simulate(wb.Case(years=2000 / 365, field=wb.load_field("spe10"), fluid=fluid, wells=wells))


def _alone(work: Callable[[], None]) -> tuple[float, float]:
    """Seconds and peak gigabytes of a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_time_and_peak, work).result()


def _time_and_peak(work: Callable[[], None]) -> tuple[float, float]:
    time_s = seconds(work)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return time_s, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e9
