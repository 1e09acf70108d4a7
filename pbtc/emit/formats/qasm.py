"""Printing a flattened circuit as OpenQASM 3 or 2."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pbtc.circuit.flat.circuit import FlatCircuit, Role
from pbtc.emit.formats.format import Format, Printed
from pbtc.emit.formats.registers import Registers
from pbtc.files.output import QASM_COMMENT

_PYTKET_REGISTER_BITS = 32


@dataclass(frozen=True)
class _Dialect:
    """A `version` of OpenQASM, the file that defines its gates, and the gates' unusual names."""

    version: int
    include: str | None
    renamed: Mapping[str, str] = field(default_factory=dict)

    def format(self, title: str, splits_results: bool = True) -> Format:
        return Format(
            title, ".qasm", QASM_COMMENT, self.print, splits_results, {"version": self.version}
        )

    def print(self, circuit: FlatCircuit, about: Sequence[str], most_bits: int | None) -> Printed:
        results = Registers(len(circuit.measured), most_bits)
        lines = [f"OPENQASM {self.version}.0;"]
        lines += [f'include "{self.include}";'] if self.include else []
        # Escaped, since some readers take only ASCII, and a line end would close the comment.
        comments = [*about]
        if not circuit.declared:
            comments += *_qubit_roles(circuit), *_result_layout(circuit, results)
        lines += (f"// {line.encode('unicode_escape').decode()}" for line in comments)
        if self.version == 3:
            qreg, creg, readout = "qubit[{1}] {0};", "bit[{1}] {0};", "{}[{}] = measure {};"
        else:
            qreg, creg, readout = "qreg {}[{}];", "creg {}[{}];", "measure {2} -> {0}[{1}];"
        sizes = {register.name: len(register.qubits) for register in circuit.declared}
        sizes = sizes or {"q": max(1, circuit.qubits)}  # A register cannot be empty.
        names = [f"{name}[{index}]" for name, size in sizes.items() for index in range(size)]
        lines += (qreg.format(name, size) for name, size in sizes.items())
        lines += (creg.format(name, size) for name, size in results.sizes.items())
        for number, (stage, gates) in enumerate(circuit.by_stage):
            lines += [f"barrier {', '.join(sizes)};"] if number and circuit.has_barriers else []
            lines += [f"// Stage: {stage}"] if stage else []
            for gate in gates:
                name, angle = gate.spelling
                operands = ", ".join(names[qubit] for qubit in gate.qubits)
                lines.append(f"{self.renamed.get(name, name)}{angle and f'({angle})'} {operands};")
        readings = zip(results.places, circuit.measured, strict=True)
        lines += (readout.format(*place, names[qubit]) for place, qubit in readings)
        note = (
            f"pytket refuses a register of {results.width:,} bits; "
            f"`--register-bits {_PYTKET_REGISTER_BITS}` splits the results into ones that it takes"
        )
        is_too_wide = self.version == 2 and results.width > _PYTKET_REGISTER_BITS
        return Printed("\n".join(lines) + "\n", (note,) * is_too_wide)


# Every gate is in stdgates.inc, in the original qelib1.inc, and built into Braket.
QASM_3 = _Dialect(3, "stdgates.inc").format("OpenQASM 3")
QASM_2 = _Dialect(2, "qelib1.inc").format("OpenQASM 2")
# Braket reports results from only one register.
BRAKET = _Dialect(3, None, {"cx": "cnot", "ccx": "ccnot", "sdg": "si", "tdg": "ti"}).format(
    "OpenQASM 3 for Amazon Braket", splits_results=False
)


def _qubit_roles(circuit: FlatCircuit) -> Iterator[str]:
    """Comments that say where the input starts, and which qubits are Bob's."""
    roles = circuit.roles
    for role, label in (Role.INPUT, "Input qubits"), (Role.BOB, "Bob's qubits"):
        if qubits := ", ".join(str(qubit) for qubit, own in enumerate(roles) if own is role):
            yield f"{label}: {qubits}"


def _result_layout(circuit: FlatCircuit, results: Registers) -> Iterator[str]:
    """Comments that say what each result bit holds."""
    yield "Each number is stored with its lowest bit first."
    if len(results.sizes) > 1:
        first, *_, last = results.sizes
        yield f"The results fill the registers {first} to {last} in order."
    start = 0
    for register in circuit.results:
        meaning, parts = register.name, [register.qubits]
        if register.role is Role.OUTCOME:
            meaning, parts = "a port's number, or 0 for failure", register.elements
        elif register.role is Role.BOB:
            meaning = "Bob's ports in order; a port that has received the state reads 0"
        for qubits in filter(None, parts):
            yield f"{results.slices(start, len(qubits))}: {meaning}"
            start += len(qubits)
