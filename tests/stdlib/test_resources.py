"""`PrepareResource`, amplitude by amplitude and with its global phase."""

from itertools import product

import numpy as np
import pytest

import pbtc
from pbtc.theory.diagrams import diagrams
from tests.samples import PROTOCOLS, sample
from tests.stdlib import reference
from tests.stdlib.harness import cases, resource_error
from tests.theory import dense

pytestmark = pytest.mark.usefixtures("unoptimised")

SIZES = [(1, 2), (2, 2), (3, 2), (4, 2), (5, 2), (1, 3), (2, 3), (3, 3), (2, 4), (2, 5)]


def with_weights(formula, n, d):
    source = f"""
        import std
        protocol {{
            ports = {n}, dimension = {d}, measurement = standard_pgm, resource = fn(μ) = {formula}
        }}
    """
    return pbtc.loads(source).build().context()


@pytest.mark.parametrize(
    ("name", "size"),
    cases(
        product(PROTOCOLS, SIZES),
        quick=[
            ("dpbt_epr", (2, 3)),
            ("dpbt_opt", (4, 2)),
            ("ppbt_opt", (3, 3)),
            ("generic", (3, 2)),
        ],
    ),
    ids=str,
)
def test_the_samples(name, size):
    n, d = size
    context = sample(name, n=n, d=d).build().context()
    assert resource_error(context, n, d, reference.resource_state(name, n, d)) < 1e-8


@pytest.mark.parametrize(("n", "d"), cases(SIZES, quick=[(4, 2), (2, 3)]))
def test_the_weights_of_epr_pairs_give_epr_pairs(n, d):
    context = with_weights("symmetric_dimension(μ) * unitary_dimension(μ)", n, d)
    assert resource_error(context, n, d, np.eye(d**n) / d ** (n / 2)) < 1e-8


def test_a_diagram_may_have_no_weight():
    weights = diagrams(4, 2)[:, 1] / 3
    context = with_weights("μ[2]", 4, 2)
    assert resource_error(context, 4, 2, dense.resource_state(4, 2, weights)) < 1e-8
