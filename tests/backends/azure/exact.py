"""What IonQ's simulator appears to do: it rounds each basis state's share of the shots."""

import re
from collections import Counter, defaultdict
from functools import cache

import numpy as np
from scipy.linalg import expm

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
AXES = {"rx": X, "ry": Y, "rz": Z, "rzz": np.kron(Z, Z)}
FIXED = {"x": X, "y": Y, "z": Z, "h": (X + Z) / 2**0.5}
FIXED |= {"s": np.diag([1, 1j]), "t": np.diag([1, 1j**0.5])}
FIXED |= {"cx": np.eye(4)[[0, 1, 3, 2]], "cz": np.diag([1, 1, 1, -1])}


def rounded_counts(qir, shots):
    """Counts by recorded bits. Each basis state of all the qubits is rounded by itself."""
    counts = Counter()
    for bits, probability in basis_states(qir):
        counts[bits] += round(probability * shots)
    return +counts


@cache
def basis_states(qir):
    """The recorded bits and the probability of each basis state, for base-profile QIR."""
    state, measured, recorded = {0: 1}, {}, []
    for name, arguments in re.findall(r"^  call void @__quantum__(\w+)\((.*)\)", qir, re.MULTILINE):
        places = [int(n or 0) for n in re.findall(r"\* (?:null|inttoptr \(i64 (\d+))", arguments)]
        gate = name.split("__")[1]
        if gate == "result_record_output":
            recorded.append(measured[places[0]])
        elif gate in ("m", "mresetz"):
            measured[places[1]] = places[0]
        elif name.startswith("qis") and gate != "reset":
            assert not set(places) & set(measured.values()), "a gate follows a measurement"
            state = _applied(_matrix(gate, name, arguments), places, state)
    return [(tuple(key >> q & 1 for q in recorded), abs(a) ** 2) for key, a in state.items()]


def _matrix(gate, name, arguments):
    if gate in AXES:
        return expm(-0.5j * float(re.match(r"double (\S+),", arguments)[1]) * AXES[gate])
    return FIXED[gate].conj().T if name.endswith("adj") else FIXED[gate]


def _applied(matrix, qubits, state):
    masks = [0]
    for qubit in qubits:
        masks = [mask | bit << qubit for mask in masks for bit in (0, 1)]
    columns = {
        old: [(old ^ new, complex(a)) for new, a in zip(masks, column, strict=True) if a]
        for old, column in zip(masks, matrix.T, strict=True)
    }
    after = defaultdict(complex)
    for key, amplitude in state.items():
        for change, factor in columns[key & masks[-1]]:
            after[key ^ change] += factor * amplitude
    return {key: a for key, a in after.items() if abs(a) > 1e-10}
