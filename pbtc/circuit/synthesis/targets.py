"""What synthesis aims at, as least-squares problems on a circuit's isometry."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from pbtc.circuit.flat.gates import Keys, Matrix

_ZERO = 1e-9  # A smaller eigenvalue of an effect is rounding error.


class Target(ABC):
    """A goal for a circuit on `width` qubits, which starts in one of the basis states `columns`."""

    width: int
    qubits: int  # Those that are not ancillas.
    columns: Keys
    usual_gates: int  # So many CZ gates are a good start for the search.
    has_outcomes = False

    def decoding(self, isometry: Matrix) -> Keys:
        """The outcome that suits each bit string best. A state has none."""
        return np.zeros(0, np.int64)

    @abstractmethod
    def residual(self, isometry: Matrix, decoding: Keys) -> Matrix:
        """A vector that is zero just where the circuit is exact."""

    @abstractmethod
    def jacobian(self, isometry: Matrix, tangents: Matrix, decoding: Keys) -> Matrix:
        """The residual's derivative along each of the isometry's `tangents`, as rows."""

    @abstractmethod
    def distance(self, isometry: Matrix, decoding: Keys) -> float:
        """How far the circuit is from exact, by the definition rather than by the residual."""


class State(Target):
    """A state to prepare from zero, up to a global phase."""

    def __init__(self, amplitudes: Matrix) -> None:
        self.width, self.columns = len(amplitudes).bit_length() - 1, np.zeros(1, np.int64)
        self.qubits, self._amplitudes = self.width, amplitudes
        self.usual_gates = 3 * self.width - 2

    def residual(self, isometry: Matrix, decoding: Keys) -> Matrix:
        return self._orthogonal_part(isometry[:, 0])

    def jacobian(self, isometry: Matrix, tangents: Matrix, decoding: Keys) -> Matrix:
        return self._orthogonal_part(tangents[:, :, 0])

    def distance(self, isometry: Matrix, decoding: Keys) -> float:
        return float(np.linalg.norm(self.residual(isometry, decoding)))

    def _orthogonal_part(self, vectors: Matrix) -> Matrix:
        overlaps = vectors @ self._amplitudes.conj()
        return np.asarray(vectors - np.multiply.outer(overlaps, self._amplitudes))


class Measurement(Target):
    """A POVM on the basis states `columns` of some `qubits`, with as few ancillas as it needs.

    All qubits are measured, and each bit string is decoded to an outcome. So only the `effects`
    are fixed: the isometry's row for a bit string must lie in the support of its outcome's effect.
    """

    has_outcomes = True

    def __init__(self, effects: Matrix, qubits: int, columns: Keys) -> None:
        self.effects, self.qubits, self.columns = effects, qubits, columns
        self.usual_gates = (5 << qubits) // 4
        spectra = map(np.linalg.eigh, effects)
        self._supports = [vectors[:, values > _ZERO] for values, vectors in spectra]
        rank = sum(support.shape[1] for support in self._supports)
        self.width = max(qubits, (rank - 1).bit_length())
        self._kernels = np.array([np.eye(len(s)) - s @ s.conj().T for s in self._supports])

    def decoding(self, isometry: Matrix) -> Keys:
        leaks = (np.abs(isometry @ self._kernels) ** 2).sum(axis=2)
        decoding: Keys = leaks.argmin(axis=0)
        if self._is_extremal:
            return decoding
        # The squared residual is quadratic in the decoding. Move one row at a time while it falls.
        overlaps, rows = np.abs(isometry @ isometry.conj().T) ** 2, np.arange(len(isometry))
        np.fill_diagonal(overlaps, 0)
        own = leaks - 2 * (isometry @ self.effects * isometry.conj()).sum(axis=2).real
        while True:
            costs = own + 2 * self._members(decoding) @ overlaps
            gains = costs[decoding, rows] - costs
            outcome, row = np.unravel_index(gains.argmax(), gains.shape)
            if gains[outcome, row] < _ZERO:
                return decoding
            decoding[row] = outcome

    def residual(self, isometry: Matrix, decoding: Keys) -> Matrix:
        leaks = (isometry[:, None] @ self._kernels[decoding]).ravel()
        errors = [] if self._is_extremal else [self._effects(isometry, decoding) - self.effects]
        return np.asarray(np.concatenate([leaks, *errors], axis=None))

    def jacobian(self, isometry: Matrix, tangents: Matrix, decoding: Keys) -> Matrix:
        parts = [(tangents.swapaxes(0, 1) @ self._kernels[decoding]).swapaxes(0, 1)]
        if not self._is_extremal:
            for rows in self._members(decoding):
                half = isometry[rows].conj().T @ tangents[:, rows]
                parts.append(half + half.conj().mT)
        return np.hstack([part.reshape(len(tangents), -1) for part in parts])

    def distance(self, isometry: Matrix, decoding: Keys) -> float:
        differences = self._effects(isometry, decoding) - self.effects
        return float(np.linalg.norm(differences, 2, axis=(1, 2)).max())

    @cached_property
    def _is_extremal(self) -> bool:
        """Whether no other POVM has these supports, so that they alone fix the effects."""
        if sum(s.shape[1] ** 2 for s in self._supports) > len(self.columns) ** 2:
            return False
        spans = np.hstack([np.kron(support, support.conj()) for support in self._supports])
        return bool(np.linalg.matrix_rank(spans, _ZERO) == spans.shape[1])

    def _members(self, decoding: Keys) -> np.typing.NDArray[np.bool_]:
        return np.asarray(decoding == np.arange(len(self.effects))[:, None])

    def _effects(self, isometry: Matrix, decoding: Keys) -> Matrix:
        return isometry.conj().T @ (self._members(decoding)[:, :, None] * isometry)
