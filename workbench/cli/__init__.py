"""The `workbench` command. Each subcommand is one module with an `add_parser`."""

import argparse
import codecs
import importlib
import io
import os
import sys
import threading
import time
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from workbench.errors import InputError, SimulationError
from workbench.version import __version__

_SUBCOMMANDS = (
    "lab",
    "serve",
    "inspect",
    "simulate",
    "optimize",
    "compare",
    "score",
    "export",
    "figures",
    "verify",
    "value",
    "fetch",
)
_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130
_WIND_DOWN_S = 0.2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives one line on standard error and status 2."""
    _escape_what_cannot_be_printed()
    parser = _Parser(
        prog="workbench",
        description="Place and control oil wells for the highest net present value.",
    )
    parser.add_argument("--version", action="version", version=f"well-workbench {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _SUBCOMMANDS:
        importlib.import_module(f"{__name__}.{name}").add_parser(subparsers)
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            options = parser.parse_args(arguments)
            status = options.handler(options)
            sys.stdout.flush()
            return int(status or 0)
        except BrokenPipeError:  # a reader such as `head` has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except (InputError, OSError) as error:
            return _fail(error, _BAD_INPUT)
        except UnicodeEncodeError as error:  # a file name, where the system's encoding lacks it
            text = error.object[error.start : error.end]
            return _fail(f"cannot write {text} in {error.encoding}; set PYTHONUTF8=1", _BAD_INPUT)
        except SimulationError as error:
            return _fail(error, _FAILED)
        except KeyboardInterrupt:
            _say("error", "interrupted")
            if arguments is None:  # the process is the command's own
                _leave_if_still_working()
            return _INTERRUPTED


def _leave_if_still_working() -> None:
    """A thread that compiles, or prepares a large field, would hold up the exit for its length."""
    deadline = time.monotonic() + _WIND_DOWN_S
    for thread in threading.enumerate():
        if thread.name.startswith("workbench"):
            thread.join(max(0.0, deadline - time.monotonic()))
            if thread.is_alive():
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(_INTERRUPTED)


def _escape_what_cannot_be_printed() -> None:
    """Where the output's encoding lacks a letter of a name, its code is shown in its place."""
    codecs.register_error("workbench", _escaped)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="workbench")


def _escaped(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    if "\udc80" <= letter <= "\udcff" and not error.encoding.startswith(("utf-16", "utf-32")):
        return bytes([ord(letter) - 0xDC00]), error.start + 1  # of a file name, as it was given
    return letter.encode("ascii", "backslashreplace").decode(), error.start + 1


def _fail(cause: object, status: int) -> int:
    _say("error", cause)
    return status


def _show_warning(message: Warning | str, *details: Any, **named_details: Any) -> None:
    _say("warning", message)


def _say(kind: str, message: object) -> None:
    print(f"workbench: {kind}:", *str(message).splitlines(), file=sys.stderr)
