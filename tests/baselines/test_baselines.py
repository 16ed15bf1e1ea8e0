"""Processors round differently, and an iterative solve stops a little short, hence the margins."""

import json

import numpy as np
import pytest

from tests.baselines import recording


def assert_unchanged(kind, name, share):
    expected = np.array(json.loads(recording.FILE.read_text())[f"{kind.__name__} {name}"])
    scale = abs(expected).max() if kind is recording.gradient else abs(expected) + 1
    np.testing.assert_allclose(kind(name) / scale, expected / scale, rtol=0, atol=share)


@pytest.mark.parametrize("name", recording.CASES)
def test_a_simulation_is_unchanged(name):
    assert_unchanged(recording.simulation, name, 1e-6)


@pytest.mark.parametrize("name", recording.CASES)
def test_a_gradient_is_unchanged(name):
    assert_unchanged(recording.gradient, name, 1e-4)


@pytest.mark.parametrize("algorithm", recording.ALGORITHMS)
def test_a_seeded_search_is_unchanged(algorithm):
    assert_unchanged(recording.search, algorithm, 1e-5)
