"""A flat circuit as an OpenQASM program."""

from collections.abc import Sequence

from pbtc.circuit.flat.gates import FlatCircuit

RESULTS = "c"


def qasm_program(circuit: FlatCircuit, version: int, about: Sequence[str]) -> str:
    """Every gate is in stdgates.inc, and in the original qelib1.inc. `about` becomes comments."""
    # Escaped, since some readers take only ASCII, and a line end would close the comment.
    header = [f"// {line.encode('unicode_escape').decode()}" for line in about]
    # Neither version allows a register of no qubits or bits.
    qubits, bits = max(1, circuit.qubits), len(circuit.measured)
    if version == 3:
        lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', *header, f"qubit[{qubits}] q;"]
        declaration, readout = f"bit[{bits}] {RESULTS};", "{} = measure q[{}];"
    else:
        lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', *header, f"qreg q[{qubits}];"]
        declaration, readout = f"creg {RESULTS}[{bits}];", "measure q[{1}] -> {0};"
    lines += [declaration] if bits else []
    for gate in circuit.gates:
        name, angle = gate.spelling
        argument = "" if angle is None else f"({_real(angle)})"
        lines.append(f"{name}{argument} {', '.join(f'q[{qubit}]' for qubit in gate.qubits)};")
    lines += (readout.format(f"{RESULTS}[{i}]", q) for i, q in enumerate(circuit.measured))
    return "\n".join(lines) + "\n"


def _real(value: float) -> str:
    """OpenQASM 2 wants a point in every real number."""
    digits, e, exponent = repr(value).partition("e")
    return f"{digits if '.' in digits else f'{digits}.0'}{e}{exponent}"
