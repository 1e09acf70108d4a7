"""State preparation for one qudit."""

from collections.abc import Sequence

import numpy as np

from pbtc.circuit.flat.gates import TOLERANCE, FlatGate, Keys, Reals
from pbtc.circuit.optimiser.transfer import Transfer, cheapest


def preparation(amplitudes: Sequence[complex]) -> list[FlatGate]:
    """Gates from |0⟩ to this state of little-endian qubits: a multiplexed Ry and Rz for each."""
    width = (len(amplitudes) - 1).bit_length()
    padded = np.pad(np.array(amplitudes, complex), (0, (1 << width) - len(amplitudes)))
    sizes, phases = np.abs(padded), np.angle(padded)
    gates: list[FlatGate] = []
    for qubit in range(width):
        sizes, phases = sizes.reshape(-1, 2), phases.reshape(-1, 2)
        phases = np.where(sizes > TOLERANCE, phases, phases[:, ::-1])
        # Phases that are 2π apart must be written alike, or they would ask for a sign.
        phases[:, 1] = phases[:, 0] + (phases[:, 1] - phases[:, 0] + 3) % (2 * np.pi) - 3
        used = np.flatnonzero(sizes.max(axis=1) > TOLERANCE)
        tilts, halves = np.arctan2(*sizes[used].T[::-1]), np.diff(phases[used])[:, 0] / 2
        keys, above = used << qubit + 1, range(qubit + 1, width)
        about_z = _multiplexer(qubit, above, keys, halves, (0, np.pi / 2))
        gates[:0] = [
            *_multiplexer(qubit, above, keys, tilts, (0,)),
            # A CNOT negates Rz as it does Ry, so the same walk serves.
            *(gate._replace(name="rz") if gate.name == "ry" else gate for gate in about_z),
        ]
        sizes, phases = np.hypot(*sizes.T), phases.mean(axis=1)
    return gates


def _multiplexer(
    target: int, controls: range, keys: Keys, angles: Reals, starts: Sequence[float]
) -> tuple[FlatGate, ...]:
    """A multiplexed Ry that rotates by one of `angles` for each basis state of the controls."""
    before = np.tile(starts, len(keys))
    vectors = (np.c_[np.cos(a), np.sin(a)] for a in (before, before + angles.repeat(len(starts))))
    sources = np.zeros((len(before), 2), np.int64)
    transfer = Transfer(target, keys.repeat(len(starts)), next(vectors), next(vectors), sources)
    run = cheapest(transfer, np.zeros(1, np.int64), controls, 4 << len(controls))
    assert run is not None, "a walk through every mask gives any angles"
    return run.gates
