"""Monte Carlo estimates of fidelity and success probability, for one input and EPR pairs.

They are means over Schur-sampled Young diagrams λ of n − 1 cells. With c_a the probability that the
next cell goes to row a, and t_a = d + content(a), the fidelity is (n/d) E[(Σ_a c_a √(g_a / t_a))²],
and p = (n/d) E[Σ_a c_a g_a / t_a] plus the part of g_μ.
"""

from collections.abc import Callable
from math import sqrt

import numpy as np

from pbtc.diagnostics.errors import Code, error
from pbtc.theory.charlier import epr_eigenvalue_weights
from pbtc.theory.diagrams import Shapes, addable
from pbtc.theory.dimensions import Floats, removal_shares
from pbtc.theory.merit import CellAcceptance, DiagramAcceptance, Merit
from pbtc.theory.schur_sampling import SchurSampler

STANDARD_ERROR = 1e-4
MAX_BATCHES = 50

# Squared deviations are skewed, so their spread is a fair measure of the error only from some
# hundreds of samples. Few cells make them more skewed, and make thousands of samples cheap.
_LEAST_SAMPLES, _CHEAP_SAMPLES, _CHEAP_WORK = 256, 4_000, 15_000_000
# A user's g may differ only on rare diagrams, which a few hundred samples would miss.
_LEAST_SAMPLES_OF_ANY_G = 1_000


def sampled_standard_figures(n: int, d: int, seed: int = 0) -> Merit:
    """Estimates the standard PGM's fidelity, sampling only a small variance term. p is exact."""
    eigenvalues, weights, _ = epr_eigenvalue_weights(n, d)
    mean = float(weights @ np.sqrt(eigenvalues * d / n))
    sampler = SchurSampler(n - 1, d, np.random.default_rng(seed))

    def squared_deviations(shapes: Shapes) -> list[Floats]:
        amplitudes = sampler.growth_probabilities(shapes) * np.sqrt(_boosts(shapes, n))
        return [np.square(amplitudes.sum(axis=1) - mean)]

    least = min(max(_CHEAP_WORK // sampler.work, _LEAST_SAMPLES), _CHEAP_SAMPLES)
    (variance,), (spread,) = _means(sampler, squared_deviations, least)
    return Merit(mean**2 + variance, min(float(weights.sum()), 1.0), spread)


def sampled_figures(
    n: int, d: int, g_cell: CellAcceptance, g_diagram: DiagramAcceptance, seed: int = 0
) -> Merit:
    """Monte Carlo estimates of fidelity and success probability, for any measurement."""
    sampler = SchurSampler(n - 1, d, np.random.default_rng(seed))

    def terms(shapes: Shapes) -> list[Floats]:
        probabilities, accepted = sampler.growth_probabilities(shapes), _boosts(shapes, n)
        for row in range(1, d + 1):
            grows = addable(shapes, row)
            accepted[grows, row - 1] *= g_cell(shapes[grows], row)
        success, larger = (probabilities * accepted).sum(axis=1), sampler.grown(shapes)
        short = larger[:, -1] == 0
        success[short] += g_diagram(larger[short]) * removal_shares(larger[short], d)
        return [np.square((probabilities * np.sqrt(accepted)).sum(axis=1)), success]

    (fidelity, success), errors = _means(sampler, terms, _LEAST_SAMPLES_OF_ANY_G)
    return Merit(min(fidelity, 1.0), min(success, 1.0), *errors)


def _boosts(shapes: Shapes, n: int) -> Floats:
    """The factor n / (d (d + content)) of the fidelity's terms, for each Young diagram and row."""
    d = shapes.shape[1]
    return np.asarray(n / (d * (d + shapes - np.arange(d))))


def _means(
    sampler: SchurSampler, terms: Callable[[Shapes], list[Floats]], least: int
) -> tuple[list[float], list[float]]:
    """Each term's mean and standard error, from enough samples to reach `STANDARD_ERROR`."""
    batches: list[Floats] = []
    count, wanted = 0, least
    while True:
        while count < wanted:
            shapes = sampler.sample(min(sampler.batch, 16 + (wanted - count) * 5 // 4))
            batches.append(np.array(terms(shapes)))
            count += len(shapes)
        values = np.hstack(batches)
        errors = values.std(axis=1, ddof=1) / sqrt(count)
        errors[errors == 0] = 1 / count  # Samples that all agree do not make a mean exact.
        if errors.max() <= STANDARD_ERROR:
            return values.mean(axis=1).tolist(), errors.tolist()
        wanted = int(1.05 * count * (errors.max() / STANDARD_ERROR) ** 2)
        if wanted > MAX_BATCHES * sampler.batch:
            message = (
                "the Young diagrams are too many to list, and this measurement varies so much "
                f"among them that a standard error of {STANDARD_ERROR:g} needs {wanted:,} samples"
            )
            hint = "use fewer ports, or a g that changes less from one diagram to the next"
            raise error(Code.LIMIT, message, help=hint)
