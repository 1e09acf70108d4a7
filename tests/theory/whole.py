"""Whole protocols as plain matrices: rounds on the ports that are left, and channels on the pairs.

Every outcome is worked out, with no use of symmetry, in the order in which things happen.
"""

from functools import reduce
from math import comb

import numpy as np

from tests.theory import dense


def on(matrix, qudits, tensor, d):
    shaped, count = matrix.reshape((d,) * (2 * len(qudits))), len(qudits)
    applied = np.tensordot(shaped, tensor, (range(count, 2 * count), qudits))
    return np.moveaxis(applied, range(count), qudits)


def kraus_of_rounds(n, d, rounds, g):
    """The Kraus operator on ports and inputs, by each round's port. A failure gives up the last."""
    size = n + rounds
    branches = [((), [*range(n)], np.eye(d**size).reshape(*[d] * size, -1))]
    for done in range(rounds):
        roots, earlier, branches = dense.kraus_operators(n - done, d, *g), branches, []
        for named, left, tensor in earlier:
            for k, root in enumerate(roots):
                rest = [port for port in left if port != left[k - 1]]
                after = on(root, [*left, n + done], tensor, d)
                branches.append(((*named, k and left[k - 1] + 1), rest, after))
    return {named: tensor.reshape(d**size, -1) for named, _, tensor in branches}


def effects_of_rounds(n, d, rounds, g):
    return {named: k.T @ k for named, k in kraus_of_rounds(n, d, rounds, g).items()}


def channel(name, rate, d):
    shift, clock = np.roll(np.eye(d), 1, 0), np.diag(np.exp(2j * np.pi * np.arange(d) / d))
    if name == "damping":
        return [
            np.diag([(comb(j, k) * rate**k * (1 - rate) ** (j - k)) ** 0.5 for j in range(k, d)], k)
            for k in range(d)
        ]
    power = np.linalg.matrix_power
    paulis = [power(shift, a) @ power(clock, b) for a in range(d) for b in range(d)]
    errors = paulis[1:] if name == "depolarizing" else [clock]
    return [(1 - rate) ** 0.5 * np.eye(d), *((rate / len(errors)) ** 0.5 * e for e in errors)]


def figures(n, d, effects, resource, noise=None, side="bob", state=None):
    """F and p. With a `state` for each input, F is the probability that it arrives instead."""
    k, amplitudes = len(next(iter(effects))), resource.reshape((d,) * (2 * n))
    pairs = np.multiply.outer(amplitudes, amplitudes)
    noisy = {"alice": range(n), "bob": range(n, 2 * n), "both": range(2 * n)}[side]
    for port in noisy if noise else ():
        pairs = sum(
            on(one.conj(), [2 * n + port], on(one, [port], pairs, d), d)
            for one in channel(*noise, d)
        )
    # The inputs, with their references.
    sent = np.eye(d**k) / d ** (k / 2) if state is None else reduce(np.kron, [state] * k)[:, None]
    fidelity = success = 0
    for named in filter(all, effects):
        bob = [n + port - 1 for port in named]
        order = [*range(n), *bob, *(port for port in range(n, 2 * n) if port not in bob)]
        own = pairs.transpose(*order, *(2 * n + port for port in order))
        kept = np.einsum("abocdo->abcd", own.reshape([d**n, d**k, d ** (n - k)] * 2))
        effect = effects[named].reshape([d**n, d**k] * 2)
        after = np.einsum("cjai,abcd,ir,js->brds", effect, kept, sent, sent.conj(), optimize=True)
        success += np.einsum("brbr", after).real
        fidelity += np.einsum("br,brds,ds", sent.conj(), after, sent).real
    return fidelity, success
