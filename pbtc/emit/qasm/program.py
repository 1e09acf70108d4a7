"""A flat circuit as an OpenQASM program."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pbtc.circuit.flat.gates import FlatCircuit
from pbtc.emit.qasm.registers import Registers


@dataclass(frozen=True)
class Dialect:
    """A `version` of OpenQASM, the file that defines its gates, and the gates' unusual names."""

    version: int
    include: str | None
    renamed: Mapping[str, str] = field(default_factory=dict)


# By `--emit`. Every gate is in stdgates.inc, in the original qelib1.inc, and built into Braket.
DIALECTS = {
    "qasm": Dialect(3, "stdgates.inc"),
    "qasm2": Dialect(2, "qelib1.inc"),
    "braket": Dialect(3, None, {"cx": "cnot", "ccx": "ccnot", "sdg": "si", "tdg": "ti"}),
}


def qasm_program(
    circuit: FlatCircuit, dialect: Dialect, results: Registers, about: Sequence[str]
) -> str:
    """The readings go to `results`, and `about` becomes comments."""
    lines = [f"OPENQASM {dialect.version}.0;"]
    lines += [f'include "{dialect.include}";'] if dialect.include else []
    # Escaped, since some readers take only ASCII, and a line end would close the comment.
    lines += (f"// {line.encode('unicode_escape').decode()}" for line in about)
    if dialect.version == 3:
        qreg, creg, readout = "qubit[{}] q;", "bit[{1}] {0};", "{}[{}] = measure q[{}];"
    else:
        qreg, creg, readout = "qreg q[{}];", "creg {}[{}];", "measure q[{2}] -> {0}[{1}];"
    lines.append(qreg.format(max(1, circuit.qubits)))  # A register cannot be empty.
    lines += (creg.format(name, size) for name, size in results.sizes.items())
    for gate in circuit.gates:
        name, angle = gate.spelling
        argument = "" if angle is None else f"({_real(angle)})"
        operands = ", ".join(f"q[{qubit}]" for qubit in gate.qubits)
        lines.append(f"{dialect.renamed.get(name, name)}{argument} {operands};")
    readings = zip(results.places, circuit.measured, strict=True)
    lines += (readout.format(*place, qubit) for place, qubit in readings)
    return "\n".join(lines) + "\n"


def _real(value: float) -> str:
    """OpenQASM 2 wants a point in every real number."""
    digits, e, exponent = repr(value).partition("e")
    return f"{digits if '.' in digits else f'{digits}.0'}{e}{exponent}"
