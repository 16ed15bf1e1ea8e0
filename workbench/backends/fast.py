"""The compiled simulator of `workbench.simulator` as a back end."""

import threading
from collections.abc import Hashable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass

from workbench.errors import InputError, SimulationError
from workbench.model.case import Case, past_of
from workbench.model.physics import is_plain_flood
from workbench.model.simulation_result import SimulationResult
from workbench.simulator import result as sequential
from workbench.simulator.implicit import result as implicit
from workbench.simulator.implicit.simulation import Simulation as ImplicitSimulation
from workbench.simulator.jit.compile_cache import compiling_elsewhere
from workbench.simulator.simulation import Simulation
from workbench.stop import StopSignal

_MULTIGRID_CELLS = 4500  # from about this many, a field of several layers is solved iteratively
_READY: set[Hashable] = set()  # the kinds of case whose code is in memory
_UNDER_WAY: dict[Hashable, Future[None]] = {}


@dataclass(frozen=True)
class FastBackend:
    """The default back end, and the only one with an adjoint and feedback control."""

    name: str = "fast"

    def simulate(
        self,
        case: Case,
        accuracy: str = "default",
        *,
        snapshots: bool = False,
        stop: StopSignal | None = None,
    ) -> SimulationResult:
        run = sequential.run_simulation if is_plain_flood(case) else implicit.run_simulation
        result = run(case, accuracy, snapshots=snapshots, stop=stop)
        _READY.add(_kind(case))
        return result


def compile_in_background(case: Case) -> Future[None]:
    """Have another process compile what a simulation of this case needs, and return at once.

    The future is done when the code is in memory: from the start if it already is, and after the
    moment that loading takes if it is in the cache. It cannot be cancelled. A simulation that
    starts meanwhile waits for the same work. If no process can be started or no cache written, a
    thread of this process compiles.
    """
    kind, future = _kind(case), Future[None]()
    future.set_running_or_notify_cancel()

    def take_a_step() -> None:
        try:
            # A case that is refused is refused without compiling.
            with compiling_elsewhere(), suppress(InputError, SimulationError):
                if is_plain_flood(case):
                    Simulation(case).advance(moves=2)
                else:
                    ImplicitSimulation(past_of(case) if case.history else case).advance(steps=1)
                _READY.add(kind)
        except Exception as error:
            future.set_exception(error)
        else:
            future.set_result(None)
        finally:
            del _UNDER_WAY[kind]

    if kind in _READY:
        future.set_result(None)
    elif (first := _UNDER_WAY.setdefault(kind, future)) is not future:
        return first
    else:
        threading.Thread(target=take_a_step, name="compiling", daemon=True).start()
    return future


def _kind(case: Case) -> Hashable:
    """Cases of one kind reach the same parts of the simulator, but for a few small ones."""
    keeps_a_rate = any(well.rate_m3_day is not None for well in case.wells)
    is_large = case.field.shape[2] > 1 and case.field.active.sum() > _MULTIGRID_CELLS
    return is_plain_flood(case), case.gravity, keeps_a_rate, bool(is_large)
