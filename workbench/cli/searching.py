"""What `optimize` and `compare` share: their options, Ctrl-C, and the Dask client."""

import argparse
import json
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from workbench.errors import CancelledError, InputError

if TYPE_CHECKING:
    import xarray as xr

    from workbench.model.case import Case

ALGORITHM_NAMES = "auto, gradient, pso, gps, hybrid, decoupled, cmaes, ga, mads, spsa or random"
_CONNECT_TIMEOUT_S = 10


def add_search_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same run")
    add("--max-simulations", type=int, metavar="N", help="budget of a run, polish included")
    add("--workers", type=int, metavar="N", help="threads; by default one for each core")
    add(
        "--start",
        choices=("case", "random"),
        default="case",
        help="whether the case's own plan is one of the starting points (default: it is)",
    )
    add("--polish", action="store_true", help="end with a pattern search from the best plan")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a setting of the algorithm, as in particles=40; may be repeated",
    )
    add(
        "--simulator",
        choices=("fast", "reference", "flow"),
        default="fast",
        help="reference is plain NumPy and SciPy, and flow is OPM Flow (default: fast)",
    )
    add("--held-back", type=int, metavar="N", help="keep the last N realisations to score on")
    add("--throttle", action="store_true", help="choke each well to its max_rate_m3_day")
    add("--stop-at-limit", action="store_true", help="end a trial at its first broken rate limit")
    add("--checkpoint", metavar="FILE", help="record the work here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="simulate on the Dask cluster at this address")
    add("--out", metavar="FILE.nc", help="save the result as NetCDF")


def cases_to_search(sources: list[str], options: argparse.Namespace) -> list["Case"]:
    """The cases, with what the options change in them."""
    from workbench.cli.output import load_cases

    changes = {} if options.held_back is None else {"held_back": options.held_back}
    changes |= {"throttle": True} if options.throttle else {}
    cases = load_cases(sources, options.out)
    return [case.replace(**changes) for case in cases] if changes else cases


@contextmanager
def search_arguments(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The keyword arguments that the options stand for. The first Ctrl-C sets their `stop`."""
    settings = _settings(options.set)
    if options.out is not None and options.checkpoint is not None:
        _check_apart(options.out, options.checkpoint)
    with ExitStack() as stack:
        client = None if options.scheduler is None else _connect(options.scheduler)
        try:
            yield {
                "seed": options.seed,
                "max_simulations": options.max_simulations,
                "workers": options.workers,
                "start": options.start,
                "polish": options.polish,
                "settings": settings,
                "simulator": options.simulator,
                "stop_at_limit": options.stop_at_limit,
                "checkpoint": options.checkpoint,
                "executor": None if client is None else stack.enter_context(client),
                "stop": stack.enter_context(_stop_on_interrupt()),
            }
        except CancelledError:
            raise KeyboardInterrupt from None


def finish(
    result: "xr.Dataset",
    summary: Callable[["xr.Dataset"], str],
    options: argparse.Namespace,
    stop: threading.Event,
) -> None:
    """Save the result, and print its summary even if that fails."""
    from workbench.io.storage.results import save_result

    try:
        if options.out is not None:
            save_result(result, options.out)
    finally:
        print(summary(result))
        if options.checkpoint is not None:
            print(f"The checkpoint is {options.checkpoint}")
    if options.out is not None:
        print(f"Saved {options.out}")
    if stop.is_set():
        raise KeyboardInterrupt


def _settings(assignments: list[str]) -> dict[str, Any]:
    settings = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: must be NAME=VALUE, as in particles=40")
        try:
            settings[name] = json.loads(value)
        except ValueError:
            settings[name] = value
    return settings


def _check_apart(out: str, checkpoint: str) -> None:
    from workbench.io.storage.atomic import as_path

    if as_path(out).resolve() == as_path(checkpoint).resolve():
        raise InputError(f"--out and --checkpoint both name {out}; each needs its own file")


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install well-workbench[dask]") from None
    if not address.strip():
        raise InputError("--scheduler is empty: give an address, as in tcp://HOST:8786")
    client_type: Any = distributed.Client
    try:
        return client_type(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers ({error})") from None


@contextmanager
def _stop_on_interrupt() -> Iterator[threading.Event]:
    stop = threading.Event()

    def on_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second one ends it at once
        stop.set()

    if threading.current_thread() is not threading.main_thread():
        yield stop
        return
    previous = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)
