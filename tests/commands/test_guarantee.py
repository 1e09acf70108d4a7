"""What a circuit's error may cost, against a search over every change that it allows."""

from itertools import product

import numpy as np
import pytest

from pbtc import Theory
from pbtc.commands.guarantee import CircuitError

FALLIBLE = Theory(5, 3, fidelity=0.4, success=0.5)
DETERMINISTIC = Theory(5, 2, fidelity=0.8, success=1, inputs=2)


def moved(fidelity, success, distance):
    """The pairs (F, p) whose three outcomes, intact, spoilt and failed, are within a distance."""
    for intact, spoilt in product(np.linspace(-distance, distance, 9), repeat=2):
        if abs(intact + spoilt) <= distance and success + intact + spoilt <= 1:
            yield fidelity + intact, success + intact + spoilt


def worst(ideal, pairs):
    changed = [Theory(ideal.ports, ideal.dimension, *pair, ideal.inputs) for pair in pairs]
    names = "fidelity", "success", "state_fidelity"
    return {name: min(getattr(one, name) for one in changed) for name in names}


@pytest.mark.parametrize(
    ("ideal", "polynomial"), [(FALLIBLE, 0), (FALLIBLE, 0.03), (DETERMINISTIC, 0)]
)
def test_an_operator_norm_counts_twice_and_a_trace_distance_once(ideal, polynomial):
    found = CircuitError(0.01, polynomial, "any", 0.5, ideal.success < 1).guaranteed(ideal)
    pairs = moved(ideal.fidelity, ideal.success, 0.02 + polynomial)
    assert found == pytest.approx(worst(ideal, pairs))


@pytest.mark.parametrize("bound", ["resource", "fidelity"])
def test_a_polynomial_does_not_make_a_deterministic_protocol_fail(bound):
    found = CircuitError(0, 0.03, bound, 0.5, can_fail=False).guaranteed(DETERMINISTIC)
    assert found == pytest.approx(worst(DETERMINISTIC, [(0.77, 1)]))


def lessened(loss):
    return [(p * q, p) for p, q in product((0.5 - loss, 0.5 + loss), (0.8 - loss, 0.8 + loss))]


def test_under_the_bound_on_fidelity_p_and_the_conditional_fidelity_move_separately():
    found = CircuitError(0.01, 0.03, "fidelity", 0.5, can_fail=True).guaranteed(FALLIBLE)
    pairs = [pair for before in lessened(0.03) for pair in moved(*before, 0.02)]
    assert found == pytest.approx(worst(FALLIBLE, pairs))


def test_under_the_bound_on_fidelity_the_budget_covers_the_whole_circuit():
    found = CircuitError(0.01, 0.03, "fidelity", 0.04, can_fail=True).guaranteed(FALLIBLE)
    assert found == pytest.approx(worst(FALLIBLE, lessened(0.04)))


def test_a_protocol_that_never_succeeds_is_guaranteed_nothing():
    found = CircuitError(0.01, 0, None, 0.5, can_fail=True).guaranteed(Theory(3, 2, 0, 0))
    assert set(found.values()) == {0}
