import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pbtc.theory import optimum
from pbtc.theory.diagrams import diagrams
from pbtc.theory.weights import optimal_deterministic_weights


@pytest.mark.parametrize("n", [1, 4, 101, 100_000])
def test_optimal_qubit_amplitudes_are_a_sine(n):
    shapes = diagrams(n, 2)
    sine = np.sin(np.pi * (shapes[:, 0] - shapes[:, 1] + 1) / (n + 2))
    amplitudes = np.sqrt(optimal_deterministic_weights(n, 2))
    assert np.linalg.norm(amplitudes - sine / np.linalg.norm(sine)) < 1e-14


@pytest.mark.parametrize(("n", "d"), [(8, 3), (50, 3), (24, 4), (20, 5), (12, 11)])
def test_optimal_amplitudes_are_the_top_singular_vector(n, d):
    difference = diagrams(n, d)[None] - diagrams(n - 1, d)[:, None]
    top = np.linalg.svd((difference >= 0).all(axis=2).astype(float))[2][0]
    assert np.linalg.norm(np.sqrt(optimal_deterministic_weights(n, d)) - abs(top)) < 1e-12


def test_the_chebyshev_filter_leaves_the_amplitudes_as_they_are(monkeypatch):
    real, calls = optimum._filtered, []
    monkeypatch.setattr(optimum, "_filtered", lambda *a: calls.append(1) or real(*a))
    filtered = optimum.optimal_amplitudes.__wrapped__(70, 4, 1)
    monkeypatch.setattr(optimum, "_FILTERED_FROM", 1)
    plain = optimum.optimal_amplitudes.__wrapped__(70, 4, 1)
    assert calls and np.linalg.norm(abs(filtered) - abs(plain)) < 1e-12


def test_a_fresh_process_gives_the_same_bytes_and_loads_scipy_only_to_solve():
    sizes = [(300, 2), (60, 3), (30, 5), (12, 12)]
    script = f"""
import sys
import pbtc.theory.search
from pbtc.theory.weights import epr_weights, optimal_deterministic_weights
epr_weights(5, 3)
assert "scipy" not in sys.modules
for size in {sizes}:
    sys.stdout.buffer.write(optimal_deterministic_weights(*size).tobytes())
"""
    fresh = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2])
    assert fresh == b"".join(optimal_deterministic_weights(*size).tobytes() for size in sizes)
