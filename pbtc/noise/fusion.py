"""Gate fusion for noisy simulation, and an order of the fused gates that keeps states small.

Gates that share a qubit keep their order, even where they commute: their faults may not.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pbtc.circuit.flat.gates import FlatGate, Matrix
from pbtc.noise.channels import ChannelStep
from pbtc.noise.model import CONTROL_X, CONTROL_Z, TARGET_X, TARGET_Z, Paulis

_MOST_CONTROLS = 5

# By TARGET_X + TARGET_Z. XZ stands for Y, as a global phase is unobservable.
_PAULIS = np.array(
    [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1], [1, 0]]], complex
)


@dataclass
class FusedGate:
    """Elementary gates with one target, simulated at once. `places` are their circuit indices.

    `classical` has a bit for each qubit that could be measured after these gates with no
    effect on the results, whatever the faults.
    """

    target: int
    controls: list[int] = field(default_factory=list)
    gates: list[FlatGate] = field(default_factory=list)
    places: list[int] = field(default_factory=list)
    classical: int = 0

    @property
    def qubits(self) -> list[int]:
        return [self.target, *self.controls]

    def action(self, faults: Paulis) -> tuple[Matrix, NDArray[np.int64]]:
        """The fused gates' matrix on the target, and the flips of their controls, under faults.

        In a value of the controls and in the flips, bit i is `controls[i]`.
        """
        values = np.arange(1 << len(self.controls))
        product = np.tile(_PAULIS[0], (len(faults), len(values), 1, 1))
        flips = np.zeros(len(faults), np.int64)
        for gate, fault in zip(self.gates, faults.T, strict=True):
            applied, is_hit = _times(gate.matrix, product), fault.any()
            if gate.controls:
                bit = 1 << self.controls.index(gate.controls[0])
                holds = ((values ^ flips[:, None]) & bit > 0)[..., None, None]
                applied = np.where(holds, applied, product)
                if is_hit:
                    applied *= np.where(holds & (fault & CONTROL_Z > 0)[:, None, None, None], -1, 1)
                    flips ^= np.where(fault & CONTROL_X, bit, 0)
            if is_hit:
                applied = _times(_PAULIS[fault & (TARGET_X | TARGET_Z), None], applied)
            product = applied
        return product, flips


Step = FusedGate | ChannelStep


def fused_gates(
    gates: Sequence[FlatGate], qubits: int, channels: Sequence[tuple[int, ChannelStep]] = ()
) -> list[Step]:
    """The steps of a simulation. Each of the `channels` acts before the gate at its index."""
    steps, done = list[Step](), 0
    for index, channel in sorted(channels, key=lambda pair: pair[0]):
        steps += [*_fused(gates[done:index], done), channel]
        done = index
    steps = _finishing_early([*steps, *_fused(gates[done:], done)])
    classical = (1 << qubits) - 1
    for step in reversed(steps):
        step.classical = classical
        if isinstance(step, ChannelStep):
            own = sum(1 << qubit for qubit in step.qubits)
            classical &= -1 if classical & own == own else ~own
        elif not all(_keeps_classical(gate, classical) for gate in step.gates):
            classical &= ~(1 << step.target)
    return steps


def _fused(gates: Sequence[FlatGate], start: int) -> list[FusedGate]:
    """Fuses each gate into the last group on its target, if no later group uses its control."""
    steps: list[FusedGate] = []
    last: dict[int, int] = {}
    for place, gate in enumerate(gates, start):
        # A CZ is the same either way round, and so are the probabilities of its faults.
        forms = [gate]
        if gate.name == "z" and gate.controls:
            forms.append(FlatGate("z", gate.controls[0], (gate.target,)))
        index = max(last.get(qubit, -1) for qubit in gate.qubits)
        joining = next((form for form in forms if index >= 0 and _fits(form, steps[index])), None)
        if joining is None:
            index, joining = len(steps), gate
            steps.append(FusedGate(gate.target))
        step = steps[index]
        step.controls += [control for control in joining.controls if control not in step.controls]
        step.gates.append(joining)
        step.places.append(place)
        last |= dict.fromkeys(gate.qubits, index)
    return steps


def _fits(gate: FlatGate, step: FusedGate) -> bool:
    return gate.target == step.target and len({*step.controls, *gate.controls}) <= _MOST_CONTROLS


def _finishing_early(steps: Sequence[Step]) -> list[Step]:
    """Reorders the gates so that the shallowest qubits, such as Bob's, are finished first."""
    reached: dict[int, int] = {}
    for step in steps:
        depth = 1 + max(reached.get(qubit, 0) for qubit in step.qubits)
        reached |= dict.fromkeys(step.qubits, depth)
    deadlines = [0] * len(steps)
    for index in reversed(range(len(steps))):
        deadlines[index] = min(reached[qubit] for qubit in steps[index].qubits)
        reached |= dict.fromkeys(steps[index].qubits, deadlines[index])
    return [steps[index] for index in sorted(range(len(steps)), key=deadlines.__getitem__)]


def _keeps_classical(gate: FlatGate, classical: int) -> bool:
    """Whether a measurement of the gate's target commutes back past the gate."""
    return gate.is_diagonal or (gate.name == "x" and all(classical >> c & 1 for c in gate.controls))


def _times(left: Matrix, right: Matrix) -> Matrix:
    """Products of 2 × 2 matrices. `@` is several times slower on a long stack of them."""
    return left[..., :, :1] * right[..., :1, :] + left[..., :, 1:] * right[..., 1:, :]
