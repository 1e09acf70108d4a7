"""The sparse states of a batch of trajectories, in two arrays so that NumPy can vectorise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbtc.circuit.flat.gates import TOLERANCE
from pbtc.noise.channels import ChannelStep
from pbtc.noise.fusion import FusedGate, Step
from pbtc.noise.model import Paulis

Bits = NDArray[Any]
"""Strings of bits: 64-bit integers, or Python's own where those are too short."""

Indices = NDArray[np.int64]

WORD_BITS = 63
_NEGLIGIBLE = 1e-10  # An amplitude, as in qdk's simulator.


def bits_type(width: int) -> type:
    return np.int64 if width <= WORD_BITS else object


@dataclass(frozen=True)
class States:
    """The sparse states of a batch of trajectories. A key is (trajectory, basis state) in bits."""

    qubits: int
    trajectories: range
    keys: Bits
    amplitudes: NDArray[np.complex128]

    @staticmethod
    def zero(qubits: int, trajectories: int) -> States:
        numbers: Bits = np.arange(trajectories).astype(
            bits_type(qubits + (trajectories - 1).bit_length())
        )
        return States(
            qubits, range(trajectories), numbers << qubits, np.ones(trajectories, complex)
        )

    @property
    def owners(self) -> Indices:
        """For each amplitude, the index of its trajectory in the batch."""
        return (self.keys >> self.qubits).astype(np.int64, copy=False) - self.trajectories.start

    @property
    def probabilities(self) -> NDArray[np.float64]:
        return self.amplitudes.real**2 + self.amplitudes.imag**2

    def reading(self, qubits: Sequence[int]) -> Bits:
        """For each amplitude, what these qubits hold, with the first as the lowest bit."""
        kind = bits_type(len(qubits))
        value: Bits = np.zeros(len(self.keys), kind)
        for place, qubit in enumerate(qubits):
            value |= (self.keys >> qubit & 1).astype(kind, copy=False) << place
        return value

    def halves(self) -> list[States]:
        middle = len(self.trajectories) // 2
        is_early = self.owners < middle
        return [
            States(self.qubits, trajectories, self.keys[chosen], self.amplitudes[chosen])
            for trajectories, chosen in (
                (self.trajectories[:middle], is_early),
                (self.trajectories[middle:], ~is_early),
            )
        ]

    def after(self, step: Step, faults: Paulis) -> States:
        """Applies a step to every trajectory's state, each with its own row of `faults`."""
        if isinstance(step, ChannelStep):
            return self._after_channel(step, faults[self.owners, step.place])
        return self._after_gates(step, faults[:, step.places])

    def _after_channel(self, step: ChannelStep, operators: Paulis) -> States:
        levels, keys = self.reading(step.qubits), self.keys
        flips, factors = step.action[0][operators, levels], step.action[1][operators, levels]
        for place, qubit in enumerate(step.qubits):
            keys = keys ^ (flips >> place & 1).astype(keys.dtype) << qubit
        kept = np.flatnonzero(factors)
        return replace(self, keys=keys[kept], amplitudes=(self.amplitudes * factors)[kept])

    def _after_gates(self, step: FusedGate, faults: Paulis) -> States:
        hit = np.flatnonzero(faults.any(axis=1))
        matrices, flips = step.action(np.vstack([np.zeros_like(faults[:1]), faults[hit]]))
        # An amplitude's `column` is its place among the columns of all those matrices.
        column = self.reading(step.qubits)
        if len(hit):
            starts = np.zeros(len(self.trajectories), np.int64)
            starts[hit] = np.arange(1, len(hit) + 1) << len(step.qubits)
            column += starts[self.owners]
        to_zero, to_one = (matrices[..., row, :].ravel() for row in (0, 1))
        flipped: Bits = np.zeros(len(flips), self.keys.dtype)
        for place, control in enumerate(step.controls):
            flipped |= (flips >> place & 1).astype(flipped.dtype) << control
        flipped = flipped.repeat(1 << len(step.qubits))

        # Most columns have one entry, so that an amplitude just moves to another key.
        ends_one = abs(to_one) > abs(to_zero)
        moves = (
            flipped ^ (ends_one ^ np.arange(len(ends_one)) & 1).astype(flipped.dtype) << step.target
        )
        factors = np.where(ends_one, to_one, to_zero)
        splits = (np.minimum(abs(to_zero[::2]), abs(to_one[::2])) > TOLERANCE).repeat(2)
        if not splits.any():
            amplitudes = self.amplitudes * factors[column]
            return replace(self, keys=self.keys ^ moves[column], amplitudes=amplitudes)
        is_split = splits[column]
        whole, split = np.flatnonzero(~is_split), np.flatnonzero(is_split)
        keys = [self.keys[whole] ^ moves[column[whole]]]
        parts = [self.amplitudes[whole] * factors[column[whole]]]

        # The others meet in pairs, whose keys differ only in the target.
        order, is_first, pair_keys = _grouped(self.keys[split] & ~(1 << step.target))
        split = split[order]
        column = column[split]
        pairs = np.zeros((2, len(pair_keys)), complex)
        pairs[column & 1, np.cumsum(is_first) - 1] = self.amplitudes[split]
        column = column[is_first] & ~1
        pair_keys ^= flipped[column]
        for bit, row in enumerate((to_zero, to_one)):
            amplitudes = row[column] * pairs[0] + row[column + 1] * pairs[1]
            kept = np.flatnonzero(amplitudes.real**2 + amplitudes.imag**2 > _NEGLIGIBLE**2)
            keys.append(pair_keys[kept] | bit << step.target)
            parts.append(amplitudes[kept])
        return replace(self, keys=np.concatenate(keys), amplitudes=np.concatenate(parts))

    def resampled(self, classical: int, most: int, random: np.random.Generator) -> States:
        """Cuts each state of more than `most` amplitudes to about half that, as far as it can.

        Each value of the `classical` qubits is a branch that never interferes with another.
        Systematic resampling picks some, and reweights them so that every mean is unchanged.
        """
        if len(self.keys) <= most:
            return self
        owners = self.owners
        sizes = np.bincount(owners)
        if sizes.max() <= most:
            return self
        is_large = (sizes > most)[owners]
        large = np.flatnonzero(is_large)
        order, is_first, _ = _grouped(self.keys[large] & (classical | -1 << self.qubits))
        large, branch = large[order], np.cumsum(is_first) - 1
        weights, owner = np.bincount(branch, self.probabilities[large]), owners[large[is_first]]
        branches = np.bincount(owner, minlength=len(sizes))
        points = np.maximum(1, branches * most // np.maximum(1, 2 * sizes))[owner]
        # Each trajectory's shares add up to 1, so its branches end on a whole number.
        shares = weights / np.bincount(owner, weights)[owner]
        ends = np.cumsum(shares * points)
        offsets = random.random(len(sizes))[owner]
        picks = np.floor(ends + offsets) - np.floor(np.append(0, ends[:-1]) + offsets)
        scale = np.ones(len(self.keys))
        scale[large] = np.sqrt(picks / points / shares)[branch]
        kept = np.flatnonzero(scale)
        return replace(self, keys=self.keys[kept], amplitudes=self.amplitudes[kept] * scale[kept])


def _grouped(keys: Bits) -> tuple[Indices, NDArray[np.bool_], Bits]:
    """Groups equal keys: the sorting order, where each group starts in it, and the unique keys."""
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    is_first = np.ones(len(keys), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    return order, is_first, keys[is_first]
