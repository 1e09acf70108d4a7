"""Fidelity and success probability when a channel acts on the ports before Alice measures."""

from collections.abc import Iterable
from math import perm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbtc.theory.dimensions import Floats
from pbtc.theory.merit import Merit

Matrices = NDArray[Any]


def followed_by_channel(ideal: Merit, d: int, pair_fidelity: float) -> Merit:
    """One input's figures, if a channel of this entanglement fidelity then acts on Bob's port.

    Teleportation commutes with U(d), so it is a depolarizing channel, and nothing else of the
    second channel matters.
    """
    restored = (1 - pair_fidelity) / (d**2 - 1)
    kept = pair_fidelity - restored
    return ideal._replace(
        fidelity=kept * ideal.fidelity + restored * ideal.success,
        fidelity_error=abs(kept) * ideal.fidelity_error + restored * ideal.success_error,
    )


def dense_figures(
    n: int,
    d: int,
    k: int,
    effect: Floats,
    resource: Floats,
    alice: Matrices | None,
    bob: Matrices | None,
) -> Merit:
    """The figures under each side's Kraus operators, for k qudits and operators.py's matrices."""
    inputs = d**k
    lifted = np.kron(resource, np.eye(inputs))
    if alice is not None:
        effect = _on_each(alice.conj().swapaxes(1, 2), range(n), effect, n + k)
    # Bob's ports and the references, after this outcome.
    state = (lifted @ effect @ lifted).T * perm(n, k) / len(effect)
    if bob is not None:
        state = _on_each(bob, range(n - k, n), state, n + k)
    split = state.reshape([d ** (n - k), inputs, inputs] * 2)
    fidelity = np.einsum("oiiojj->", split).real / inputs
    return Merit(*np.clip([fidelity, state.trace().real], 0, 1).tolist())


def _on_each(kraus: Matrices, qudits: Iterable[int], matrix: Matrices, size: int) -> Matrices:
    """Applies the map with these Kraus operators to each of some qudits, out of `size`."""
    superoperator = np.tensordot(kraus, kraus.conj(), (0, 0))
    tensor = matrix.reshape([kraus.shape[1]] * (2 * size))
    for qudit in qudits:
        axes = qudit, size + qudit
        tensor = np.moveaxis(np.tensordot(superoperator, tensor, ((1, 3), axes)), (0, 1), axes)
    return tensor.reshape(matrix.shape)
