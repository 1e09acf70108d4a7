import numpy as np
import pytest
from pytest import approx
from scipy.stats import chisquare

from pbtc.diagnostics.errors import PbtError
from pbtc.theory import sampled
from pbtc.theory.charlier import epr_eigenvalue_weights
from pbtc.theory.diagrams import diagrams
from pbtc.theory.merit import figures_of_merit
from pbtc.theory.sampled import sampled_figures, sampled_standard_figures
from pbtc.theory.schur_sampling import SchurSampler
from pbtc.theory.weights import epr_weights
from tests.theory.protocols import PROBABILISTIC, UNEVEN, merit, never


@pytest.mark.parametrize(("n", "d"), [(1, 2), (5, 3), (8, 10), (2000, 2)])
def test_diagrams_come_with_the_weights_of_epr_pairs(n, d):
    drawn = SchurSampler(n, d, np.random.default_rng(1)).sample(10_000).tolist()
    places = {tuple(shape): place for place, shape in enumerate(diagrams(n, d).tolist())}
    counts = np.bincount([places[tuple(shape)] for shape in drawn], minlength=len(places))
    expected = epr_weights(n, d) * len(drawn)
    common = expected > 10
    bins = [np.append(part[common], part[~common].sum() + 1) for part in (counts, expected)]
    assert chisquare(*bins).pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(("n", "d"), [(100, 64), (10_000, 16), (1_000_000, 64)])
def test_samples_of_a_large_size_have_the_exact_mean_amplitude(n, d):
    sampler = SchurSampler(n - 1, d, np.random.default_rng(2))
    shapes = sampler.sample(200)
    probabilities = sampler.growth_probabilities(shapes)
    assert (shapes.sum(axis=1) == n - 1).all() and probabilities.sum(axis=1) == approx(1, abs=1e-12)
    terms = (probabilities / np.sqrt(d + shapes - np.arange(d))).sum(axis=1)
    eigenvalues, weights, _ = epr_eigenvalue_weights(n, d)
    exact = weights @ np.sqrt(eigenvalues) * d / n
    assert abs(terms.mean() - exact) < 4 * terms.std() / len(terms) ** 0.5


def assert_standard_normal(scores):
    scores = np.array(scores)
    assert abs(scores.mean()) < 4 / len(scores) ** 0.5
    assert 0.55 < (abs(scores) < 1).mean() < 0.8 and (abs(scores) < 2).mean() > 0.88


@pytest.mark.parametrize(("n", "d"), [(100, 4), (30, 12)])
def test_the_sampled_standard_measurement_is_near_the_exact_sum(n, d):
    fidelity, success = merit("mpbt_epr", n, d)
    found = sampled_standard_figures(n, d)
    assert abs(found.fidelity - fidelity) < 4 * found.fidelity_error < 1e-4
    assert (found.success, found.success_error) == (approx(success, abs=1e-13), 0)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "d"), [(100, 4), (50, 12)])
def test_the_error_bar_of_the_standard_measurement_covers(n, d):
    fidelity, _ = merit("mpbt_epr", n, d)
    runs = [sampled_standard_figures(n, d, seed) for seed in range(100)]
    assert_standard_normal([(run.fidelity - fidelity) / run.fidelity_error for run in runs])


@pytest.mark.parametrize("g", [pytest.param(PROBABILISTIC, marks=pytest.mark.slow), UNEVEN])
def test_the_error_bars_of_any_measurement_cover(g, monkeypatch):
    monkeypatch.setattr(sampled, "STANDARD_ERROR", 2e-3)
    exact = figures_of_merit(12, 3, *g, epr_weights(12, 3))
    runs = np.array([sampled_figures(12, 3, *g, seed) for seed in range(150)])
    assert runs[:, 2:].max() <= 2e-3
    for scores in ((runs[:, :2] - exact) / runs[:, 2:]).T:
        assert_standard_normal(scores)


def test_a_g_that_no_sample_meets_is_not_called_exact():
    figures = sampled_figures(60, 2, lambda shapes, _: 1.0 * (shapes[:, 0] == 59), never)
    assert figures.fidelity == 0 and 0 < figures.fidelity_error <= 1e-4


def test_a_g_that_needs_too_many_samples_is_refused():
    with pytest.raises(PbtError, match=r"a standard error of 0\.0001 needs [\d,]+ samples"):
        sampled_figures(200, 4, lambda shapes, _: shapes[:, 0] % 2, never)
