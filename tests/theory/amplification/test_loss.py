"""The loss in F, p and F/p, held against the QSVT sequence as dense matrices."""

from itertools import product
from math import sqrt

import numpy as np
import pytest

from pbtc.diagnostics.errors import Code, PbtError
from pbtc.theory import weights
from pbtc.theory.amplification import loss as losses
from pbtc.theory.amplification.design import design
from pbtc.theory.amplification.loss import Acceptance, EprLoss, ListedLoss, WorstLoss, loss_of
from pbtc.theory.amplification.phases import final_state
from pbtc.theory.amplification.refine import refined
from pbtc.theory.amplification.spectrum import epr_spectrum, possible_spectrum
from pbtc.theory.diagrams import diagrams
from pbtc.theory.merit import figures_of_merit
from tests.stdlib.harness import cases
from tests.theory import dense
from tests.theory.amplification.test_design import amplitudes

CONSTANTS = [(1, 1), (1, 0), (0.5, 0.25), (0.25, 1), (1e-6, 0)]


def uneven(n, d):
    drawn = np.random.default_rng(n).random(len(diagrams(n, d)))
    return drawn / drawn.sum()


def exact(n, d, k, g, f):
    found = loss_of(n, d, k, g, lambda: f, has_epr_pairs=False)
    assert isinstance(found, ListedLoss)
    return found


def probabilistic(n):
    """The G of `probabilistic_epr` on qubits."""
    return Acceptance(1, 0, lambda s: np.sqrt(np.minimum(1, s**2 / (1 / 2 + 1 / n - s**2))))


def dense_effects(phases, projectors, dummies, g):
    """The effect of each choice of ports, where K also has some dummy values."""
    zero = np.zeros_like(projectors[0])
    out = np.array([*projectors, *[zero] * dummies])
    ends = []
    for sign in 1, -1:
        state = np.array([np.eye(len(zero), dtype=complex)] * len(out)) / sqrt(len(out))
        for j, phase in enumerate(phases):
            inside = state.mean(axis=0) if j % 2 else out @ state
            state = np.exp(1j * sign * phase) * inside + np.exp(-1j * sign * phase) * (
                state - inside
            )
        ends.append(state)
    if g.heights:
        ends = [(ends[0] + ends[1]) / 2]
    accepted = g.paired * out + g.unpaired * (np.eye(len(zero)) - out)
    effects = sum(end.conj().mT @ accepted @ end for end in ends).real / len(ends)
    return effects[: len(projectors)] + effects[len(projectors) :].sum(axis=0) / len(projectors)


def dense_error(phases, size, dummies, g, f):
    """What `--bound fidelity` promises to bound, from the definitions of F and p."""
    n, d, k = size
    contractions = dense._contractions(n, list(product(range(d), repeat=n + k)), k)
    projectors = [v @ v.T / d**k for v in contractions]
    root = np.kron(dense.resource_state(n, d, f), np.eye(d**k) / d ** (k / 2))
    if g.heights:
        ideal = dense.effects(n, d, probabilistic_cell, lambda _: 0)[1:]
    else:
        standard, whole = (
            np.array([*dense.multiport_effects(*size, never).values()][1:]) for never in (0, 1)
        )
        ideal = g.paired * standard + g.unpaired * (whole - standard)
    (fidelity, success), (ours, our_success) = (
        (np.sum(root @ effects @ root * projectors), np.trace(root @ sum(effects) @ root))
        for effects in (ideal, dense_effects(phases, projectors, dummies, g))
    )
    if not g.can_fail:
        return abs(ours - fidelity)
    return max(abs(our_success - success), abs(ours / our_success - fidelity / success))


def probabilistic_cell(shapes, row):
    return (2 + shapes[:, row - 1] + 1 - row) / (2 + shapes[:, 0])


@pytest.mark.parametrize("degree", [1, 3, 33])
def test_the_final_state_of_any_phases(degree):
    phases, angles = np.random.default_rng(0).uniform(-4, 4, degree), np.linspace(0, np.pi / 2, 9)
    for angle, *got in zip(angles, *final_state(phases, angles), strict=True):
        state = np.array([1, 0])
        mirror = np.array([[np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]])
        for phase in phases:
            state = np.exp([1j * phase, -1j * phase]) * (mirror @ state)
        assert got == pytest.approx(list(state), abs=1e-12)


@pytest.mark.parametrize(
    ("size", "dummies", "g"),
    cases(
        product(
            [(1, 2, 1), (3, 2, 1), (5, 2, 1), (3, 3, 1), (3, 2, 2), (4, 2, 3)], (0, 2), CONSTANTS
        ),
        quick=[
            *(((3, 2, 1), 2, g) for g in CONSTANTS),
            ((1, 2, 1), 0, (1, 1)),
            ((3, 3, 1), 0, (1, 1)),
            ((3, 2, 2), 2, (0.5, 0.25)),
        ],
    ),
    ids=str,
)
def test_the_loss_is_that_of_the_dense_sequence(size, dummies, g):
    (n, d, k), g = size, Acceptance(*g)
    f, choices = uneven(n, d), np.prod(n - np.arange(k))
    loss, shrinkage = exact(*size, g, f), sqrt(choices / (choices + dummies))
    phases, error = design(loss, 0.05, shrinkage)
    assert error <= 0.05
    assert error == pytest.approx(dense_error(phases, size, dummies, g, f), abs=1e-10)
    shaken = phases + np.random.default_rng(0).normal(0, 0.1, len(phases))
    wanted = dense_error(shaken, size, dummies, g, f)
    assert loss.of(shaken, shrinkage) == pytest.approx(wanted, abs=1e-10)


@pytest.mark.parametrize(("n", "dummies"), [(2, 0), (5, 3), (6, 0)])
@pytest.mark.parametrize("allowed", [1e-2, 1e-8])
def test_the_loss_of_a_g_that_varies(n, dummies, allowed):
    f, g = weights.epr_weights(n, 2), probabilistic(n)
    phases, error = design(exact(n, 2, 1, g, f), allowed, sqrt(n / (n + dummies)))
    assert error <= allowed
    assert error == pytest.approx(dense_error(phases, (n, 2, 1), dummies, g, f), abs=1e-11)


@pytest.mark.parametrize(
    ("n", "allowed", "most"),
    cases(
        [(1000, 1e-6, 61), (1000, 1e-8, 401), (100, 1e-11, 5000), (100_000, 1e-6, 25)],
        quick=[(1000, 1e-6, 61), (1000, 1e-8, 401)],
    ),
)
def test_probabilistic_teleportation_over_many_epr_pairs(n, allowed, most):
    """The circuit is the measurement with g = P², whose figures have closed forms."""
    f = weights.epr_weights(n, 2)
    phases, error = design(exact(n, 2, 1, probabilistic(n), f), allowed)

    def squared_response(shapes, row):
        return amplitudes(phases, np.sqrt((shapes[:, row - 1] + 3 - row) / (2 * n))) ** 2

    ideal, (fidelity, success) = (
        figures_of_merit(n, 2, g, lambda shapes: np.zeros(len(shapes)), f)
        for g in (probabilistic_cell, squared_response)
    )
    lost = max(abs(success - ideal[1]), 1 - fidelity / success)
    assert lost <= error <= allowed and len(phases) <= most
    # The closed forms drop the sign of P, which may be negative far out in the tails.
    assert error == pytest.approx(lost, rel=0.01, abs=1e-11)


def test_the_optimal_protocol_needs_a_fifth_of_the_degree_for_any_state():
    n, f = 1000, weights.optimal_deterministic_weights(1000, 2)
    phases, error = design(exact(n, 2, 1, Acceptance(1, 1), f), 1e-6)
    assert len(phases) <= 105 and error <= 1e-6


def test_refining_lowers_the_loss():
    loss = exact(40, 2, 1, Acceptance(1, 1), weights.optimal_deterministic_weights(40, 2))
    phases, _ = design(possible_spectrum(40, 2), 0.05)
    assert loss.of(refined(phases, loss, 1), 1) < loss.of(phases, 1) / 10


@pytest.mark.parametrize("g", CONSTANTS, ids=str)
@pytest.mark.parametrize(
    ("n", "d"), cases([(3, 2), (60, 2), (30, 3), (9, 7)], quick=[(30, 3)]), ids=str
)
def test_the_bounds_that_list_no_diagram_hold(n, d, g, monkeypatch):
    g, f = Acceptance(*g), weights.epr_weights(n, d)
    listed = exact(n, d, 1, g, f)
    monkeypatch.setattr(losses, "_LISTED_EPR_DIAGRAMS", 0)
    monkeypatch.setattr(losses, "weighted_pairs", lambda *_: None)
    over_pairs, worst = (loss_of(n, d, 1, g, lambda: f, is_epr) for is_epr in (True, False))
    assert isinstance(over_pairs, EprLoss) and isinstance(worst, WorstLoss)
    for simpler, trace in (over_pairs, epr_spectrum), (worst, possible_spectrum):
        phases, error = design(simpler, 1e-2, 0.95)
        assert listed.of(phases, 0.95) <= error <= 1e-2
        assert simpler.success <= listed.success * (1 + 1e-8)
        if g.unpaired <= g.paired:
            assert len(phases) <= len(design(trace(n, d), 1e-2, 0.95)[0])


def test_a_sequence_that_loses_most_of_a_small_success_is_not_within_any_error():
    """With no iteration F/p is near enough here, and p is too small to move by much."""
    loss = exact(1, 2, 1, Acceptance(1e-6, 0), np.ones(1))
    assert loss.of(np.zeros(1), 0.9) < 1e-6 and loss.of(np.zeros(1), 0.4) == 1


def test_a_protocol_that_never_succeeds_has_no_fidelity_to_keep():
    with pytest.raises(PbtError, match="--bound any") as caught:
        exact(3, 2, 1, Acceptance(0, 0), uneven(3, 2))
    assert caught.value.diagnostics[0].code is Code.LIMIT
