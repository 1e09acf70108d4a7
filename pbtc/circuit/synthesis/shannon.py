"""Any unitary as gates, by the quantum Shannon decomposition (quant-ph/0406176)."""

from collections.abc import Iterator

import numpy as np

from pbtc.circuit.flat.euler import euler_gates
from pbtc.circuit.flat.gates import TOLERANCE, FlatGate, GateName, Matrix, Reals


def unitary_gates(matrix: Matrix) -> Iterator[FlatGate]:
    """Gates on little-endian qubits that apply the matrix, up to a global phase."""
    from scipy.linalg import cossin

    if np.allclose(matrix, np.eye(len(matrix)), rtol=0, atol=TOLERANCE):
        return
    if (half := len(matrix) // 2) == 1:
        yield from euler_gates(matrix, 0)
        return
    last, angles, first = cossin(matrix, half, half, separate=True)
    yield from _multiplexed(*np.asarray(first, complex))
    yield from _multiplexed_rotation("ry", 2 * np.asarray(angles, float))
    yield from _multiplexed(*np.asarray(last, complex))


def _multiplexed(if_zero: Matrix, if_one: Matrix) -> Iterator[FlatGate]:
    """One of two unitaries, by the highest qubit: V D W if it is 0, and V D† W if it is 1."""
    from scipy.linalg import schur

    squares, vectors = schur(if_zero @ if_one.conj().T, output="complex")
    phases = np.angle(np.diag(squares))
    yield from unitary_gates(np.exp(0.5j * phases)[:, None] * (vectors.conj().T @ if_one))
    yield from _multiplexed_rotation("rz", -phases)
    yield from unitary_gates(vectors)


def _multiplexed_rotation(name: GateName, angles: Reals) -> Iterator[FlatGate]:
    """Rotates the highest qubit by an angle for each value of the others, along a Gray code."""
    values = np.arange(len(angles))
    target, codes = len(angles).bit_length() - 1, (values ^ values >> 1).tolist()
    for code, following in zip(codes, [*codes[1:], 0], strict=True):
        signs = (-1.0) ** np.bitwise_count(values & code)
        yield FlatGate(name, target, angle=float(signs @ angles) / len(angles))
        yield FlatGate("x", target, ((code ^ following).bit_length() - 1,))
