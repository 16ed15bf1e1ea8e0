"""The benchmarks are too slow to run here, but must not fall behind a rename."""

import importlib
import pkgutil

import pytest

import benchmarks

# One runs when it is imported, and the other in an environment of its own.
SCRIPTS = {"__main__", "minires_peer"}
MODULES = sorted({each.name for each in pkgutil.iter_modules(benchmarks.__path__)} - SCRIPTS)


@pytest.mark.parametrize("name", MODULES)
def test_a_benchmark_imports(name):
    assert importlib.import_module(f"benchmarks.{name}").__doc__
