"""`Dilate` against the dense definitions, on random entangled inputs."""

from itertools import product

import numpy as np
import pytest

from tests.samples import PROTOCOLS, SCHUR_METHODS, sample
from tests.stdlib import reference
from tests.stdlib.harness import (
    cases,
    dilated,
    full_basis,
    outcome_error,
    random_state,
    restored_error,
)
from tests.theory import dense

pytestmark = pytest.mark.usefixtures("unoptimised")

SMALL = [(1, 2), (2, 2), (3, 2), (4, 2), (1, 3), (2, 3), (3, 3)]
LARGER = [(5, 2), (2, 4), (2, 5)]


def measured(name, method, n, d, restore):
    context = sample(name, n=n, d=d).build(method=method, restore=restore).context()
    basis = full_basis(n + 1, d)
    state = random_state(basis)
    return dilated(context, n, d, basis, state), basis, state


@pytest.mark.parametrize(
    ("name", "method", "size"),
    cases(
        [
            *product(PROTOCOLS, SCHUR_METHODS, SMALL),
            *product(("dpbt_epr", "mpbt_epr"), SCHUR_METHODS, LARGER),
            *product(("dpbt_epr", "mpbt_epr"), ["sweep"], [(7, 2)]),
        ],
        quick=[
            ("dpbt_epr", "sweep", (1, 2)),
            ("ppbt_epr", "sweep", (3, 3)),
            ("mpbt_epr", "qpe-yamanouchi", (5, 2)),
            ("generic", "qpe-standard", (3, 2)),
        ],
    ),
    ids=str,
)
def test_outcome_probabilities(name, method, size):
    branches, _, state = measured(name, method, *size, restore=False)
    assert outcome_error(branches, reference.effects(name, *size), state) < 1e-9


@pytest.mark.parametrize(
    ("name", "method", "size"),
    cases(
        product(PROTOCOLS, SCHUR_METHODS, SMALL),
        quick=[
            ("ppbt_epr", "sweep", (4, 2)),
            ("mpbt_opt", "sweep", (2, 2)),
            ("ppbt_opt", "qpe-standard", (2, 3)),
            ("mpbt_epr", "qpe-standard", (1, 2)),
            ("dpbt_opt", "qpe-yamanouchi", (3, 2)),
            ("dpbt_epr", "qpe-yamanouchi", (1, 3)),
        ],
    ),
    ids=str,
)
def test_restored_states(name, method, size):
    branches, basis, state = measured(name, method, *size, restore=True)
    operators = reference.kraus_operators(name, *size)
    assert outcome_error(branches, reference.effects(name, *size), state) < 1e-9
    assert restored_error(branches, operators, basis, state, size[1]) < 1e-8


@pytest.mark.parametrize(
    ("name", "n", "ones"),
    cases(
        [*product(("dpbt_epr", "mpbt_epr"), [30], (1, 2)), ("dpbt_epr", 45, 1)],
        quick=[("dpbt_epr", 45, 1)],
    ),
)
def test_the_sweep_on_many_ports(name, n, ones):
    """The input is spread over the sector with so many ports at 1 and the input at 1."""
    project = sample(name, n=n).build(error=1e-10)
    assert ("RotateByFormula" in project.files["src/Circuits.qs"]) == (n == 45)

    basis = dense.sector(n, 2, [*[1] * ones, *[0] * (n - ones), 1])
    # Few states have the input at 0, and the first is one of them.
    chosen = [0, *np.random.default_rng(0).choice(range(1, len(basis)), 30, replace=False)]
    state = np.zeros(len(basis), complex)
    state[chosen] = random_state(chosen)
    branches = dilated(project.context(), n, 2, [basis[i] for i in chosen], state[chosen])
    effects = dense.sector_effects(n, 2, basis, deterministic=name == "dpbt_epr")
    assert outcome_error(branches, effects, state) < 1e-9
