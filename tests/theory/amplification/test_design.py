"""The phases, held against a plain product of 2 × 2 matrices."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from pbtc.diagnostics.errors import Code, PbtError
from pbtc.theory.amplification.design import design
from pbtc.theory.amplification.phases import phases_of, response
from pbtc.theory.amplification.series import Series
from pbtc.theory.amplification.spectrum import Spectrum, epr_spectrum, possible_spectrum
from pbtc.theory.amplification.stretch import DIRECT_DEGREE
from pbtc.theory.amplification.targets import target_of

slow = pytest.mark.slow


def amplitudes(phases, sigma):
    tau = np.sqrt(1 - sigma**2)
    inside, outside = np.ones(len(sigma), complex), np.zeros(len(sigma), complex)
    for phase in phases:
        inside, outside = sigma * inside + tau * outside, tau * inside - sigma * outside
        inside, outside = inside * np.exp(1j * phase), outside * np.exp(-1j * phase)
    return inside.real


def true_bound(phases, spectrum):
    heights = 1 if spectrum.heights is None else spectrum.heights
    misses = abs(heights - amplitudes(phases, spectrum.values))
    return 2 * (misses.max() if spectrum.weights is None else np.sqrt(spectrum.weights @ misses**2))


@pytest.mark.parametrize("degree", [1, 3, 5, 31, 33, 257])
def test_the_response_of_any_phases(degree):
    phases, angles = np.random.default_rng(0).uniform(-4, 4, degree), np.linspace(0, np.pi / 2, 99)
    assert response(phases)(angles) == pytest.approx(amplitudes(phases, np.sin(angles)), abs=1e-12)


@pytest.mark.parametrize("degree", [1, 3, 5, 7, 41, 603])
def test_the_phases_of_any_polynomial(degree):
    coefficients = np.random.default_rng(degree).normal(size=(degree + 1) // 2)
    angles = np.linspace(0, np.pi / 2, 40 * degree)
    values = np.sin(np.outer(angles, np.arange(1, degree + 1, 2))) @ coefficients
    series = Series(coefficients)
    tallest = abs(series(series.turning_points())).max()
    assert (
        tallest == pytest.approx(abs(values).max(), rel=1e-3)
        and tallest > abs(values).max() - 1e-12
    )
    factor = (1 - 1e-7) / tallest
    got = amplitudes(phases_of(series.scaled(factor)), np.sin(angles))
    assert got == pytest.approx(values * factor, abs=1e-8)


@pytest.mark.parametrize(
    ("spectrum_of", "n", "d", "error"),
    [
        (possible_spectrum, 1, 2, 1e-12),
        (possible_spectrum, 3, 2, 0.99),
        (possible_spectrum, 5, 2, 1e-12),
        (possible_spectrum, 20, 64, 1e-6),
        pytest.param(possible_spectrum, 4000, 3, 1e-2, marks=slow),
        (epr_spectrum, 1000, 2, 1e-12),
        (epr_spectrum, 10**6, 3, 1e-6),
        (epr_spectrum, 40, 3, 1e-3),
        *(
            pytest.param(spectrum_of, n, d, error, marks=slow)
            for spectrum_of in (possible_spectrum, epr_spectrum)
            for n, d in ((17, 2), (150, 2), (60, 7), (700, 16), (3000, 33))
            for error in (0.3, 1e-4, 1e-10)
        ),
    ],
)
def test_the_bound_is_true_and_within_the_error(spectrum_of, n, d, error):
    spectrum = spectrum_of(n, d)
    phases, bound = design(spectrum, error)
    assert len(phases) % 2 == 1
    assert true_bound(phases, spectrum) <= bound <= error
    assert bound <= true_bound(phases, spectrum) * 1.001 + 1e-15 * (len(phases) + 4)


@pytest.mark.parametrize(
    ("spectrum_of", "n", "error", "most"),
    [
        (possible_spectrum, 10, 1e-6, 55),
        (possible_spectrum, 60, 1e-6, 1200),
        (epr_spectrum, 10, 1e-6, 55),
        (epr_spectrum, 1000, 5e-4, 320),
        pytest.param(possible_spectrum, 1000, 1e-6, 15_000, marks=slow),
        pytest.param(epr_spectrum, 1000, 1e-6, 11_000, marks=slow),
    ],
)
def test_heights_with_a_kink_are_met_within_the_error(spectrum_of, n, error, most):
    spectrum = spectrum_of(n, 2)
    t = 2 * n * spectrum.values**2
    spectrum = replace(spectrum, heights=np.sqrt(np.minimum(1, t / (n + 2 - t))))
    phases, bound = design(spectrum, error)
    assert 0.99 * bound <= true_bound(phases, spectrum) <= bound <= error
    assert len(phases) <= most


def test_values_that_continue_are_covered():
    listed = np.sqrt(np.arange(1, 4) / 60)
    phases, bound = design(Spectrum(listed, continues=True), 1e-3)
    dense = Spectrum(np.append(listed, np.linspace(listed[-1], 1, 20_000)))
    assert 0.99 * bound <= true_bound(phases, dense) <= bound <= 1e-3
    assert len(design(Spectrum(listed), 1e-3)[0]) < len(phases)


def test_weight_that_is_left_out_counts_in_full():
    phases, _ = design(Spectrum(np.array([0.5]), np.array([1.0])), 1e-9)
    target = target_of(Spectrum(np.array([0.5]), np.array([1.0]), 1e-6), 1, 1e-9)
    assert target.error(phases) == pytest.approx(4e-3)


@pytest.mark.parametrize(("n", "d", "error"), [(10, 2, 1e-2), (12, 3, 1e-3), (3, 2, 0.1)])
def test_no_lower_degree_would_do(n, d, error):
    """By a linear programme with fewer constraints, whose optimum can only be better."""
    spectrum = possible_spectrum(n, d)
    orders = np.arange(1, len(design(spectrum, error)[0]), 2)
    grid = np.sin(np.outer(np.linspace(0, np.pi / 2, 1500), orders))
    at = np.sin(np.outer(np.arcsin(spectrum.values), orders))
    rows = np.block([[np.r_[grid, -grid], np.zeros((3000, 1))], [-at, -np.ones((len(at), 1))]])
    room = np.r_[np.ones(3000), -np.ones(len(at))]
    least = linprog(np.eye(len(orders) + 1)[-1], rows, room, bounds=(None, None)).fun
    assert 2 * least > 0.9 * error


@slow
def test_the_degree_has_no_cliff_where_polynomials_start_to_be_stretched():
    degrees = np.array([len(design(possible_spectrum(n, 2), 1e-6)[0]) for n in range(136, 162, 2)])
    assert degrees[0] < DIRECT_DEGREE < degrees[-1]
    assert (degrees[1:] / degrees[:-1]).max() < 1.1


def test_an_error_too_small_for_doubles_is_refused():
    with pytest.raises(PbtError, match="larger `--error`") as caught:
        design(possible_spectrum(10**6, 2), 1e-12)
    assert caught.value.diagnostics[0].code is Code.LIMIT
