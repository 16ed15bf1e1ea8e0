import pytest

from workbench.optimizers.registry import ALGORITHMS


@pytest.fixture(autouse=True)
def _forget_registered_optimizers():
    """An example may register an algorithm, which other tests must not find."""
    built_in = set(ALGORITHMS)
    yield
    for name in set(ALGORITHMS) - built_in:
        del ALGORITHMS[name]
