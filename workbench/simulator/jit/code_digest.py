"""A digest of all that goes into an entry point's machine code.

numba looks only at the file of the function that it caches. It would miss a change to a kernel in
another file, or to a constant, whose value it builds into the code.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PACKAGE = __name__.partition(".")[0]
_SIMULATOR = Path(__file__).parents[1]
# Read on import: a file that is edited later is not what this process compiles.
_SOURCES = {
    path: hashlib.sha256(path.read_bytes()).hexdigest()
    for path in _SIMULATOR.rglob("*.py")
    if path.is_file()
}


def code_digest(function: Callable[..., Any]) -> str:
    """Twelve hexadecimal digits that change whenever the compiled `function` would.

    They cover the sources of the simulator, the file of any function or class of the package
    that `function` can reach from there, and the value of each constant that these name.
    """
    # The sequential method uses nothing of the implicit one, so an edit there need not cost it.
    shared = (path for path in _SOURCES if path.parent != _SIMULATOR / "implicit")
    facts = {f"{path.relative_to(_SIMULATOR)} {_SOURCES[path]}" for path in shared}
    seen: dict[int, Any] = {}
    waiting: list[tuple[str, Any]] = [("", function)]
    while waiting:
        name, value = waiting.pop()
        value = getattr(value, "__wrapped__", value)  # what numba's decorators were given
        if isinstance(value, FunctionType | type):
            if id(value) not in seen and (value is function or _is_ours(value.__module__)):
                seen[id(value)] = value
                facts.add(_source_digest(value))
                waiting += [(f"{value.__name__}.{key}", each) for key, each in _named_by(value)]
        elif isinstance(value, tuple):
            waiting += [(f"{name}[{index}]", each) for index, each in enumerate(value)]
        elif isinstance(value, np.ndarray | np.generic):
            facts.add(f"{name} = {value.dtype} {value.shape} {value.tobytes().hex()}")
        elif isinstance(value, int | float | complex | str | None):
            facts.add(f"{name} = {value!r}")
    return hashlib.sha256("\n".join(sorted(facts)).encode()).hexdigest()[:12]


def _is_ours(module: str | None) -> bool:
    return str(module).partition(".")[0] == _PACKAGE


def _source_digest(definition: FunctionType | type) -> str:
    with suppress(OSError, TypeError):  # one that was typed at a prompt has no file
        path = Path(inspect.getfile(definition))
        return _SOURCES.get(path) or hashlib.sha256(path.read_bytes()).hexdigest()
    return ""


def _named_by(definition: FunctionType | type) -> Iterator[tuple[str, Any]]:
    """A class's members; or a function's defaults, closure and globals, also through modules."""
    if isinstance(definition, type):
        for name, member in vars(definition).items():
            if callable(member) or isinstance(member, property) or not name.startswith("__"):
                yield name, getattr(member, "fget", member)
        return
    yield "defaults", definition.__defaults__
    yield "closure", tuple(cell.cell_contents for cell in definition.__closure__ or ())
    names, scopes = set(_names(definition.__code__)), [definition.__globals__]
    for scope in scopes:
        for name in names & scope.keys():
            value = scope[name]
            if not isinstance(value, ModuleType):
                yield name, value
            elif _is_ours(value.__name__) and all(vars(value) is not each for each in scopes):
                scopes.append(vars(value))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
