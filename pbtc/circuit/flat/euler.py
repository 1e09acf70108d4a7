"""A one-qubit unitary as rotations, by its Euler angles."""

import cmath
from math import atan2

import numpy as np

from pbtc.circuit.flat.gates import TOLERANCE, FlatGate, Matrix, snapped


def euler_gates(matrix: Matrix, qubit: int) -> list[FlatGate]:
    """Rz Ry Rz, up to a global phase, without the rotations that are by zero."""
    stay, move = matrix[:, 0] / cmath.sqrt(np.linalg.det(matrix))
    total, difference = -2 * cmath.phase(stay), 2 * cmath.phase(move)
    total = difference if abs(stay) < TOLERANCE else total
    difference = total if abs(move) < TOLERANCE else difference
    first, last = (total - difference) / 2, (total + difference) / 2
    tilt, options = atan2(*np.abs([move, stay])), []
    for shift, sign in (0, 2), (np.pi, -2):
        euler = (
            FlatGate("rz", qubit, angle=snapped(first + shift)),
            FlatGate("ry", qubit, angle=snapped(sign * tilt)),
            FlatGate("rz", qubit, angle=snapped(last - shift)),
        )
        options.append([gate for gate in euler if gate.angle])
    return min(options, key=len)
