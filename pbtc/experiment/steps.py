"""A circuit as steps that each change one qubit, in an order that is cheap to simulate.

Gates that share a qubit keep their order, even where they commute: their faults may not.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pbtc.circuit.flat.gates import FlatGate, Matrix
from pbtc.experiment.noise import CONTROL_X, CONTROL_Z, TARGET_X, TARGET_Z, Paulis

_MOST_CONTROLS = 5

# By TARGET_X + TARGET_Z. XZ stands for Y, as a run's global phase does not show.
_PAULIS = np.array(
    [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1], [1, 0]]], complex
)


@dataclass
class Step:
    """Elementary gates with one target. `places` are their indices in the circuit.

    `settled` has a bit for each qubit that could be measured after the step with no effect on
    what is recorded, whatever the faults.
    """

    target: int
    controls: list[int] = field(default_factory=list)
    gates: list[FlatGate] = field(default_factory=list)
    places: list[int] = field(default_factory=list)
    settled: int = 0

    @property
    def qubits(self) -> list[int]:
        return [self.target, *self.controls]

    def action(self, faults: Paulis) -> tuple[Matrix, NDArray[np.int64]]:
        """For each row of faults: the target's matrix by the controls' value, and their flips.

        In a value of the controls and in the flips, bit i is `controls[i]`.
        """
        values = np.arange(1 << len(self.controls))
        product = np.tile(_PAULIS[0], (len(faults), len(values), 1, 1))
        flips = np.zeros(len(faults), np.int64)
        for gate, fault in zip(self.gates, faults.T, strict=True):
            turned, is_hit = _times(gate.matrix, product), fault.any()
            if gate.controls:
                bit = 1 << self.controls.index(gate.controls[0])
                holds = ((values ^ flips[:, None]) & bit > 0)[..., None, None]
                turned = np.where(holds, turned, product)
                if is_hit:
                    turned *= np.where(holds & (fault & CONTROL_Z > 0)[:, None, None, None], -1, 1)
                    flips ^= np.where(fault & CONTROL_X, bit, 0)
            if is_hit:
                turned = _times(_PAULIS[fault & (TARGET_X | TARGET_Z), None], turned)
            product = turned
        return product, flips


def steps_of(gates: Sequence[FlatGate], qubits: int) -> list[Step]:
    steps = _finishing_early(_fused(gates))
    settled = (1 << qubits) - 1
    for step in reversed(steps):
        step.settled = settled
        if not all(_keeps_settled(gate, settled) for gate in step.gates):
            settled &= ~(1 << step.target)
    return steps


def _fused(gates: Sequence[FlatGate]) -> list[Step]:
    """Each gate joins the last step on its target, if no later step has used its control."""
    steps: list[Step] = []
    last: dict[int, int] = {}
    for place, gate in enumerate(gates):
        # A CZ is the same either way round, and so are the probabilities of its faults.
        ways = [gate]
        if gate.name == "z" and gate.controls:
            ways.append(FlatGate("z", gate.controls[0], (gate.target,)))
        index = max(last.get(qubit, -1) for qubit in gate.qubits)
        joining = next((way for way in ways if index >= 0 and _fits(way, steps[index])), None)
        if joining is None:
            index, joining = len(steps), gate
            steps.append(Step(gate.target))
        step = steps[index]
        step.controls += [control for control in joining.controls if control not in step.controls]
        step.gates.append(joining)
        step.places.append(place)
        last |= dict.fromkeys(gate.qubits, index)
    return steps


def _fits(gate: FlatGate, step: Step) -> bool:
    return gate.target == step.target and len({*step.controls, *gate.controls}) <= _MOST_CONTROLS


def _finishing_early(steps: Sequence[Step]) -> list[Step]:
    """Puts first what the shallowest qubits need to finish, such as all the gates on Bob's."""
    reached: dict[int, int] = {}
    for step in steps:
        depth = 1 + max(reached.get(qubit, 0) for qubit in step.qubits)
        reached |= dict.fromkeys(step.qubits, depth)
    deadlines = [0] * len(steps)
    for index in reversed(range(len(steps))):
        deadlines[index] = min(reached[qubit] for qubit in steps[index].qubits)
        reached |= dict.fromkeys(steps[index].qubits, deadlines[index])
    return [steps[index] for index in sorted(range(len(steps)), key=deadlines.__getitem__)]


def _keeps_settled(gate: FlatGate, settled: int) -> bool:
    """Whether a target that can be measured after the gate can be measured before it."""
    return gate.is_diagonal or (gate.name == "x" and all(settled >> c & 1 for c in gate.controls))


def _times(left: Matrix, right: Matrix) -> Matrix:
    """Products of 2 × 2 matrices. `@` is several times slower on a long stack of them."""
    return left[..., :, :1] * right[..., :1, :] + left[..., :, 1:] * right[..., 1:, :]
