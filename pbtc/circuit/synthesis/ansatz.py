"""The circuits that synthesis searches: CZ gates, with a free one-qubit gate after each end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pbtc.circuit.flat.euler import euler_gates
from pbtc.circuit.flat.gates import FlatGate, Keys, Matrix, Reals

Pair = tuple[int, int]

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


@dataclass(frozen=True, eq=False)
class Ansatz:
    """A gate on each of `width` qubits, and then for each pair a CZ and a gate on both its qubits.

    `singles` holds those one-qubit unitaries in order.
    """

    width: int
    pairs: tuple[Pair, ...]
    singles: Matrix

    @classmethod
    def of(cls, width: int, pairs: Sequence[Pair]) -> Ansatz:
        """The CZ gates alone."""
        return cls(width, tuple(pairs), rotations(np.zeros((width + 2 * len(pairs), 3))))

    @cached_property
    def qubits(self) -> Keys:
        """The qubit of each one-qubit gate."""
        return np.array([*range(self.width), *(qubit for pair in self.pairs for qubit in pair)])

    def gates(self, inputs: int) -> Iterator[FlatGate]:
        """The circuit in CZ, Ry and Rz, where all qubits but the first `inputs` start at zero.

        A trailing Rz commutes with CZ, so it joins the next gate.
        """
        deferred: dict[int, FlatGate] = {}
        for index, qubit in enumerate(self.qubits.tolist()):
            place, is_second = divmod(index - self.width, 2)
            if place >= 0 and not is_second:
                yield FlatGate("z", self.pairs[place][1], self.pairs[place][:1])
            single = self.singles[index]
            if qubit in deferred:
                single = single @ deferred.pop(qubit).matrix
            gates = euler_gates(single, qubit)
            if inputs <= index < self.width and gates and gates[0].is_diagonal:
                del gates[0]
            if gates and gates[-1].is_diagonal:
                deferred[qubit] = gates.pop()
            yield from gates
        yield from deferred.values()

    @cached_property
    def prefixes(self) -> Matrix:
        """The unitary up to and including each CZ gate, and last that of the whole circuit."""
        size = 1 << self.width
        found = np.empty((len(self.pairs) + 1, size, size), complex)
        unitary, states = np.eye(size, dtype=complex), np.arange(size)
        ones = states >> self.qubits[self.width :, None] & 1
        signs = (1.0 - 2 * ones[::2] * ones[1::2])[:, :, None]
        for index, qubit in enumerate(self.qubits.tolist()):
            place, is_second = divmod(index - self.width, 2)
            if place >= 0 and not is_second:
                unitary = np.multiply(signs[place], unitary, out=found[place])
            unitary = self.singles[index] @ unitary.reshape(-1, 2, size << qubit)
            unitary = unitary.reshape(size, size)
        found[-1] = unitary
        return found

    def isometry(self, columns: Keys) -> Matrix:
        """What the circuit makes of each of the basis states `columns`."""
        return self.prefixes[-1:, :, columns].squeeze(0)

    def tangents(self, columns: Keys) -> Matrix:
        """The isometry's derivative in each coordinate of `moved`."""
        size, width, count = 1 << self.width, self.width, len(self.pairs)
        states, before = np.arange(size), self.prefixes[:-1]
        # States are rows here, so that one product takes them all through the whole circuit.
        held = np.concatenate([np.eye(size)[None, columns], before[:, :, columns].mT])
        layers = np.maximum(0, (np.arange(len(self.qubits)) - width) // 2 + 1)
        masks, rows = 1 << self.qubits[:, None, None], np.arange(len(columns))[:, None]
        signs = np.where(states & masks, -1.0, 1.0)
        flipped = held[layers[:, None, None], rows, states ^ masks]
        turned = np.stack([-1j * flipped, -signs * flipped], axis=1)
        later = turned[width:].reshape(count, 4 * len(columns), size)
        later[:] = (later.conj() @ before).conj()
        starts = np.concatenate([turned[:, 0], turned[:, 1], -1j * signs[:width] * held[0]])
        return np.asarray((starts.reshape(-1, size) @ self.prefixes[-1].T).reshape(starts.shape).mT)

    def moved(self, step: Reals) -> Ansatz:
        """The circuit with a rotation before each one-qubit gate, which has no gimbal lock.

        The coordinates are all angles about X, all about Y, and those about Z of the first layer.
        A later Z rotation commutes back through its CZ, so it would be redundant.
        """
        angles = np.zeros(3 * len(self.singles))
        angles[: len(step)] = step
        return replace(self, singles=self.singles @ rotations(angles.reshape(3, -1).T))

    def shaken(self, spread: float, random: np.random.Generator) -> Ansatz:
        return self.moved(spread * random.normal(size=3 * len(self.singles)))

    def without(self, place: int) -> Ansatz:
        """The circuit without one CZ. Its one-qubit gates join the earlier ones on their qubits."""
        at, singles = self.width + 2 * place, self.singles.copy()
        for offset, qubit in enumerate(self.pairs[place]):
            earlier = np.flatnonzero(self.qubits[:at] == qubit)[-1]
            singles[earlier] = singles[at + offset] @ singles[earlier]
        pairs = self.pairs[:place] + self.pairs[place + 1 :]
        return Ansatz(self.width, pairs, np.delete(singles, [at, at + 1], axis=0))

    def with_pair(self, place: int, pair: Pair, singles: Matrix) -> Ansatz:
        """The circuit with one more CZ at a place, and two one-qubit gates after it."""
        at = self.width + 2 * place
        pairs = *self.pairs[:place], pair, *self.pairs[place:]
        return Ansatz(self.width, pairs, np.insert(self.singles, [at, at], singles, axis=0))


def rotations(vectors: Reals) -> Matrix:
    """exp(−i v·σ) for each row v."""
    angles = np.linalg.norm(vectors, axis=1)[:, None, None]
    generators = np.tensordot(vectors, _PAULIS, 1)
    return np.asarray(np.cos(angles) * np.eye(2) - 1j * np.sinc(angles / np.pi) * generators)
