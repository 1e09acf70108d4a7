"""The simulated circuits of purity amplification, majority vote and cloning, against NumPy."""

from collections import Counter
from functools import reduce
from itertools import permutations, product
from math import comb, factorial

import numpy as np
import pytest
from scipy.stats import unitary_group

import pbtc
from tests.samples import sample
from tests.stdlib.harness import cases, columns, full_basis, qudit_width

PURIFIED = {
    (3, 2): 13 / 16,
    (4, 2): 105 / 128,
    (5, 2): 1089 / 1280,
    (3, 3): 20 / 27,
    (4, 3): 109 / 144,
    (5, 3): 1711 / 2160,
}
WORST_MAJORITY = {3: 8 / 9, 5: 62 / 75, 7: 2888 / 3675}


def isometry(name, given, d, kept, /, **parameters):
    """A sample's Q# as [the qudits `kept`, all other qubits, input]. Qudits count the input first.

    qdk refuses to release an ancilla that is not zero, and any leak would also spoil the isometry.
    """
    context, width = sample(name, **parameters).build().context(), qudit_width(d)
    data = given * width
    call = f"Main.{name.title()}(Std.Arrays.Chunks({width}, q[...{data - 1}]), q[{data}...]);"
    images = columns(context, given, d, data + context.eval("Main.WorkQubits()"), call)
    mask = sum((1 << width) - 1 << place * width for place in kept)
    others = {rest: i for i, rest in enumerate({key & ~mask for image in images for key in image})}
    tensor = np.zeros((d ** len(kept), len(others), d**given), complex)
    for column, image in enumerate(images):
        for key, amplitude in image.items():
            values = [(key >> place * width) % (1 << width) for place in kept]
            row = np.ravel_multi_index(values, [d] * len(kept))
            tensor[row, others[key & ~mask], column] = amplitude
    matrix = tensor.reshape(-1, d**given)
    assert np.allclose(matrix.conj().T @ matrix, np.eye(d**given), rtol=0, atol=1e-9)
    return tensor


def channel(tensor, state):
    return np.tensordot(tensor @ state, tensor.conj(), ([1, 2], [1, 2]))


def copies(state, n):
    return reduce(np.kron, [state] * n)


def marginal(state, place, n, d):
    shaped = state.reshape([d**place, d, d ** (n - place - 1)] * 2)
    return np.einsum("aibajb->ij", shaped)


def permutation(order, d):
    indices = np.arange(d ** len(order)).reshape([d] * len(order))
    return np.eye(indices.size)[indices.transpose(order).ravel()]


def jucys_murphy(k, n, d):
    """The sum of the swaps of qudit k with each earlier one. Its eigenvalue is cell k's content."""
    orders = ([{i: k, k: i}.get(j, j) for j in range(n)] for i in range(k))
    return sum(permutation(order, d) for order in orders)


def purified(state, n):
    """The last copy, after a projection on a tableau whose last cell is as high as it can be.

    Every tableau of a shape is equally likely, so one is weighted by their number.
    """
    d = len(state)
    spaces, tableaux = {(1,) + (0,) * (d - 1): np.eye(d**n)}, Counter()
    tableaux.update(spaces.keys())
    for k in range(1, n):
        element, grown = jucys_murphy(k, n, d), {}
        for row, (shape, basis) in product(range(d), spaces.items()):
            if row == 0 or shape[row - 1] > shape[row]:
                larger = (*shape[:row], shape[row] + 1, *shape[row + 1 :])
                contents, vectors = np.linalg.eigh(basis.T @ element @ basis)
                grown.setdefault(larger, basis @ vectors[:, abs(contents - shape[row] + row) < 0.5])
                tableaux[larger] += tableaux[shape]
        spaces = grown
    whole = copies(state, n)
    parts = (tableaux[shape] * b @ (b.T @ whole @ b) @ b.T for shape, b in spaces.items())
    return marginal(sum(parts), n - 1, n, d)


@pytest.mark.parametrize(
    ("n", "d"),
    cases(
        [*PURIFIED, (1, 2), (2, 2), (6, 2), (9, 2), (2, 3), (6, 3), (3, 4), (4, 4), (3, 5)],
        quick=[(3, 2), (4, 2), (3, 3)],
    ),
)
def test_purity_amplification(n, d):
    tensor, basis = isometry("purify", n, d, [n], n=n, d=d), unitary_group.rvs(d, random_state=n)
    pure = np.outer(basis[:, 0], basis[:, 0].conj())
    depolarised = pure / 2 + np.eye(d) / (2 * d)
    uneven = basis * np.random.default_rng(d).dirichlet([1] * d) @ basis.conj().T
    for state in depolarised, uneven:
        assert np.allclose(channel(tensor, copies(state, n)), purified(state, n), 0, 1e-9)
    if (n, d) in PURIFIED:
        fidelity = np.trace(pure @ channel(tensor, copies(depolarised, n)))
        assert fidelity == pytest.approx(PURIFIED[n, d], abs=1e-9)


def majority_fidelity(n, minority):
    """The mean of (j + m) / 2j over the total spins j of a product state with the weight m."""
    tableaux = np.diff([0, *(comb(n, b) for b in range(minority + 1))])
    shares = [(n - minority - b) / (n - 2 * b) for b in range(minority + 1)]
    return tableaux @ shares / comb(n, minority)


@pytest.mark.parametrize(("n",), cases([(1,), (3,), (5,), (7,), (9,)], quick=[(3,), (5,)]))
def test_majority_vote_in_an_unknown_basis(n):
    basis = unitary_group.rvs(2, random_state=n)
    tensor = np.tensordot(basis.conj().T, isometry("majority", n, 2, [n], n=n), 1)
    outputs = (abs(tensor @ copies(basis, n)) ** 2).sum(axis=1)
    ones = list(map(sum, full_basis(n, 2)))
    got = [outputs[int(2 * count > n), word] for word, count in enumerate(ones)]
    assert got == pytest.approx([majority_fidelity(n, min(c, n - c)) for c in ones], abs=1e-9)
    if n in WORST_MAJORITY:
        assert min(got) == pytest.approx(WORST_MAJORITY[n], abs=1e-9)


def symmetriser(n, d):
    return sum(permutation(order, d) for order in permutations(range(n))) / factorial(n)


@pytest.mark.parametrize(
    ("given", "wanted", "d"),
    cases(
        [
            *((1, 2, 2), (2, 4, 2), (1, 5, 2), (3, 4, 2), (3, 7, 2), (1, 2, 3), (2, 3, 3)),
            *((1, 4, 3), (3, 5, 3), (1, 2, 4), (2, 4, 4), (1, 3, 5)),
        ],
        quick=[(1, 2, 2), (2, 4, 2), (2, 3, 3)],
    ),
)
def test_cloning_is_werners_channel(given, wanted, d):
    tensor = isometry("clone", given, d, range(wanted), N=given, M=wanted, d=d)
    small, large = symmetriser(given, d), symmetriser(wanted, d)
    # A random operator on the symmetric subspace tells any two channels on it apart.
    operator = small @ unitary_group.rvs(d**given, random_state=d) @ small
    werner = large @ np.kron(operator, np.eye(d ** (wanted - given))) @ large
    assert np.allclose(channel(tensor, operator), werner * small.trace() / large.trace(), 0, 1e-9)

    state = unitary_group.rvs(d, random_state=given)[0]
    clones = channel(tensor, copies(np.outer(state, state.conj()), given))
    got = [state.conj() @ marginal(clones, place, wanted, d) @ state for place in range(wanted)]
    best = (given * (wanted + d) + wanted - given) / (wanted * (given + d))
    assert got == pytest.approx([best] * wanted, abs=1e-9)


def test_an_anticlone_approximates_the_conjugate():
    state = unitary_group.rvs(3, random_state=0)[0]
    tensor = isometry("clone", 1, 3, [2], N=1, M=2, d=3)
    anticlone = channel(tensor, np.outer(state, state.conj()))
    assert state @ anticlone @ state.conj() == pytest.approx(2 / 4, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "parameters"), [("purify", {}), ("majority", {}), ("clone", {"N": 2, "M": 3})]
)
def test_it_is_verified_estimated_and_exported(name, parameters):
    spec = sample(name, **parameters)
    (result,) = spec.verify().operations
    assert (result.ok, result.as_checked) == (True, 0)
    assert spec.estimate(physical=False).operation.cost > 0
    assert spec.qir().two_qubit > 0
    assert "OPENQASM" in spec.qasm().text


@pytest.mark.parametrize(
    ("name", "parameters", "reason"),
    [
        ("purify", {"n": 0}, "n ≥ 1 copies"),
        ("purify", {"d": 1}, "dimension d ≥ 2"),
        ("majority", {"n": 4}, "can tie"),
        ("majority", {"n": -1}, "must be positive"),
        ("clone", {"N": 3, "M": 2}, "M must be above N"),
        ("clone", {"N": 2, "M": 2}, "M must be above N"),
        ("clone", {"N": 0}, "N ≥ 1 copies"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(name, parameters, reason):
    with pytest.raises(pbtc.PbtError, match=reason):
        sample(name, **parameters).check()


@pytest.mark.parametrize("n", [33, pytest.param(1000, marks=pytest.mark.slow)])
def test_purifying_costs_little_more_than_the_schur_transform(n):
    purify, schur = (
        sample(name, n=n).estimate(physical=False).operation.cost for name in ("purify", "schur")
    )
    assert schur < purify <= 1.2 * schur
