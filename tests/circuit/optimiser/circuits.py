"""Random experiments with the shapes that the passes look for, and what each one does."""

import random
from math import pi

import numpy as np
from qiskit.quantum_info import Statevector

from pbtc.circuit.flat.gates import FlatGate, inverse
from tests.circuit.flat.circuits import flat
from tests.circuit.flat.dense import in_qiskit


def margolus(first, second, target):
    rotations = [FlatGate("ry", target, angle=sign * pi / 4) for sign in (1, 1, -1, -1)]
    flips = [FlatGate("x", target, (control,)) for control in (second, first, second)]
    return [rotations[0], flips[0], rotations[1], flips[1], rotations[2], flips[2], rotations[3]]


def random_gates(draw, data, spare, count, is_real):
    """`spare` qubits are zero before and after."""
    gates = []
    for _ in range(count):
        *controls, target = draw.sample(data, 3)
        controls = [draw.choice([control, control, ~control]) for control in controls]
        angle = draw.choice([pi / 4, pi / 2, -pi / 2, pi, draw.uniform(-7, 7)])
        match draw.randrange(10 if spare else 8):
            case 0 | 1 | 2:
                gates.append(FlatGate("x", target, tuple(controls[: draw.randrange(3)])))
            case 3:
                gates.append(FlatGate("z", target, tuple(controls[: draw.randrange(2)])))
            case 4:
                name = draw.choice(["h", "ry", "ry" if is_real else "rz"])
                gates.append(FlatGate(name, target, angle=0.0 if name == "h" else angle))
            case 5:
                gates += margolus(*controls, target)
            case 6:
                for control in controls[: draw.randint(1, 2)] * 2:
                    angle = draw.choice([-angle, draw.uniform(-3, 3)])
                    gates += [
                        FlatGate("ry", target, angle=angle),
                        FlatGate("x", target, (control,)),
                    ]
            case 7:
                toffoli = FlatGate("x", target, tuple(controls))
                gates += [toffoli, *random_gates(draw, data, spare, 1, is_real), toffoli]
            case _:
                flag, *others = spare
                compute = draw.choice(
                    [margolus(*controls, flag), [FlatGate("x", flag, tuple(controls[:1]))]]
                )
                use = [FlatGate("x", target, (flag,)), FlatGate("ry", target, angle=angle)]
                rest = random_gates(draw, data, others, draw.randrange(2), is_real)
                gates += [*compute, *use[: draw.randint(1, 2)], use[0], *rest, *inverse(compute)]
                gates += use[:1] * draw.randrange(2)
    return gates


def random_experiment(seed):
    draw = random.Random(seed)
    qubits = draw.sample(range(7), 7)
    data, spare = qubits[:5], qubits[5:]
    inputs = draw.choice(
        [
            (),
            (((data[0],), 2),),
            ((tuple(data[:2]), 3),),
            tuple(((qubit,), 2) for qubit in data[:3]),
        ]
    )
    gates = [FlatGate("ry", qubit, angle=draw.uniform(0, 3)) for qubit in draw.sample(data, 2)]
    gates += random_gates(draw, data, spare, draw.randint(1, 16), is_real=seed % 4)
    measured = draw.sample(qubits, draw.randint(1, 4))
    coherent = measured[: draw.randrange(3)]
    return flat(tuple(gates), tuple(measured), inputs, tuple(coherent), draw.choice([0, 9]))


def outcome_states(circuit):
    """For each reading, the state of the coherent qubits and of a reference for each input."""
    own, inputs = circuit.qubits, circuit.input_qubits
    total = own + len(inputs)
    keys, reference = [0], own
    for _, _, qubits, _, levels in circuit.inputs:
        pairs = [(1 << qubit | 1 << reference + i) for i, qubit in enumerate(qubits)]
        values = [sum(p for i, p in enumerate(pairs) if level >> i & 1) for level in range(levels)]
        keys, reference = [key | value for key in keys for value in values], reference + len(qubits)
    start = np.zeros(1 << total)
    start[keys] = len(keys) ** -0.5
    final = Statevector(start).evolve(in_qiskit(circuit.gates, total)).data
    read = [qubit for qubit in circuit.measured if qubit not in circuit.coherent]
    whole = [*circuit.coherent, *range(own, total)]
    order = [*read, *whole, *(q for q in range(total) if q not in read + whole)]
    parts = final.reshape([2] * total).transpose([total - 1 - q for q in order])
    parts = parts.reshape(1 << len(read), 1 << len(whole), -1)
    return parts @ parts.conj().swapaxes(1, 2)
