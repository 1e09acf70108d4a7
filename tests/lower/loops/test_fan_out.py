"""`--goal depth` on loops: fan-out of what the iterations share, and ancillas for each."""

from collections import Counter

import pytest

from pbtc.circuit.flat.flatten import flatten
from pbtc.circuit.timing.depth import depth
from tests.lower.superposed import check_gates, lowered
from tests.programs import compiled

TEXT = """
op main(x: uint(2)[{n} + 1], y: uint(2)[{n}], a: const uint(2), c: const bit, w: uint(9)) {{
    if c {{ for i in 1..{n} {{ {body} }} }}
}}
"""
INDEPENDENT = [
    "swap x[i], y[i]",
    "x[i] += a",
    "y[i] ^= x[i] * a % 4",
    "phase by turns = (x[i] == a) / 8",
    "w += x[i] > 1",
]
DEPENDENT = ["x[i + 1] ^= x[i]", "y[i] ^= x[i] ^ x[i + 1]; w += y[i]"]


def program(body, n, goal="depth"):
    return compiled(TEXT.format(n=n, body=body), goal=goal)


def flat_depth(circuit):
    wiring, free = {}, Counter()
    for name, width in circuit.registers.items():
        start = sum(map(len, wiring.values()))
        wiring[name] = range(start, start + width)
    for gate in flatten(circuit, wiring):
        assert len(set(gate.qubits)) == len(gate.qubits)
        free.update(dict.fromkeys(gate.qubits, 0))
        done = 1 + max(free[qubit] for qubit in gate.qubits)
        for qubit in gate.qubits:
            free[qubit] = done
    return max(free.values())


@pytest.mark.parametrize("body", INDEPENDENT + DEPENDENT)
@pytest.mark.parametrize("n", [11, 63])
def test_the_gates_are_right_and_no_deeper_than_is_reported(body, n):
    circuit = check_gates(program(body, n), controlled=n % 3 == 0)
    assert flat_depth(circuit) <= depth([circuit])


@pytest.mark.parametrize("body", INDEPENDENT)
def test_the_depth_of_independent_iterations_is_polylogarithmic(body):
    small, large = (depth([lowered(program(body, n))[0]]) for n in (2**8, 2**16))
    assert large < 4 * small < depth([lowered(program(body, 2**8, "toffoli"))[0]]) * 4
