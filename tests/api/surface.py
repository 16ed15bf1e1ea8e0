"""The public surface: the names in `workbench/__init__.pyi`, and the members of its classes."""

import inspect
from functools import cached_property

import workbench as wb

NAMES = [name for name in wb.__all__ if not name.startswith("_")]


def members(owner):
    """The public methods and properties of a class that are written in this package, by name."""
    found = {}
    for base in reversed(owner.__mro__ if inspect.isclass(owner) else ()):
        for name, value in vars(base).items():
            function = _function_of(value)
            is_public = not name.startswith("_") and function and _is_ours(function)
            # An override without a docstring shows that of the method which it overrides.
            if is_public and (function.__doc__ or name not in found):
                found[name] = value
    return found


def docstring(value):
    """Its own docstring, and not one that it inherits."""
    return inspect.cleandoc((_function_of(value) or value).__doc__ or "")


def _function_of(value):
    if isinstance(value, property):
        return value.fget
    if isinstance(value, cached_property):
        return value.func
    value = getattr(value, "__func__", value)
    return value if inspect.isfunction(value) else None


def _is_ours(function):
    return function.__module__.partition(".")[0] == "workbench"
