"""The flat circuit, a plain list of gates: what the optimiser, noise and file formats work on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, reduce
from typing import NamedTuple

from pbtc.circuit.counts import Counts
from pbtc.circuit.flat.gates import FlatGate, two_qubit


class Role(StrEnum):
    """What a register is for in an experiment. Only an input does not start at zero."""

    INPUT = "input"
    ALICE = "Alice's ports"
    BOB = "Bob's ports"
    OUTCOME = "outcome"
    ANCILLA = "ancillas"
    REFERENCE = "reference"  # The idle half of a Bell pair, whose other half is the input.


class Register(NamedTuple):
    """A named register: `size` little-endian elements of equal width, side by side.

    Each element is a qudit with `levels` values, if that is given, and otherwise any bits.
    """

    name: str
    role: Role
    qubits: Sequence[int]
    size: int = 1
    levels: int | None = None

    @property
    def elements(self) -> list[Sequence[int]]:
        width = len(self.qubits) // self.size
        return [self.qubits[i * width : (i + 1) * width] for i in range(self.size)]

    def renamed(self, name: Callable[[int], int]) -> Register:
        return self._replace(qubits=tuple(map(name, self.qubits)))


class Marker(NamedTuple):
    """A stage boundary: the part called `name`, such as "measurement", begins at gate `start`."""

    name: str
    start: int


@dataclass(frozen=True)
class FlatCircuit:
    """A circuit as a plain list of gates on numbered qubits, after which `results` are measured.

    `inputs` says where those registers start. `results` and `discarded` say where theirs end,
    as the optimiser moves registers between qubits. All other qubits are ancillas.
    """

    gates: tuple[FlatGate, ...]
    results: tuple[Register, ...]
    inputs: tuple[Register, ...] = ()
    discarded: tuple[Register, ...] = ()
    stages: tuple[Marker, ...] = ()
    qubit_budget: int = 0  # The optimiser may add ancillas to save gates, up to so many qubits.
    declared: tuple[Register, ...] = ()  # Registers that a file names, on consecutive qubits.
    has_barriers: bool = False  # Whether a file keeps a transpiler from mixing the stages.

    @cached_property
    def measured(self) -> tuple[int, ...]:
        """The qubit of each result bit, in order."""
        return _qubits_of(self.results)

    @cached_property
    def input_qubits(self) -> tuple[int, ...]:
        return _qubits_of(self.inputs)

    @cached_property
    def coherent(self) -> tuple[int, ...]:
        """Bob's qubits. A basis change may precede their measurement, so their phases matter."""
        return _qubits_of(register for register in self.results if register.role is Role.BOB)

    @cached_property
    def qubits(self) -> int:
        used = (qubit for gate in self.gates for qubit in gate.qubits)
        return 1 + max(*used, *self.measured, *self.input_qubits, -1, -1)

    @property
    def roles(self) -> list[Role]:
        """Each qubit's role, such as ancilla. A reused qubit has its last, unless an input."""
        registers = *self.discarded, *self.results, *self.inputs
        named = {qubit: register.role for register in registers for qubit in register.qubits}
        return [named.get(qubit, Role.ANCILLA) for qubit in range(self.qubits)]

    @property
    def by_stage(self) -> list[tuple[str, tuple[FlatGate, ...]]]:
        """The gates, grouped by stage, such as resource, input, measurement and readout."""
        markers = self.stages or (Marker("", 0),)
        ends = [*(marker.start for marker in markers[1:]), len(self.gates)]
        return [(m.name, self.gates[m.start : end]) for m, end in zip(markers, ends, strict=True)]

    @property
    def two_qubit(self) -> int:
        return two_qubit(self.gates)

    @property
    def counts(self) -> Counts:
        return reduce(Counts.plus, (gate.counts for gate in self.gates), Counts())

    @property
    def depth(self) -> int:
        """The circuit's depth, if each gate runs as early as it can."""
        ready: dict[int, int] = defaultdict(int)
        for gate in self.gates:
            ready |= dict.fromkeys(gate.qubits, 1 + max(ready[qubit] for qubit in gate.qubits))
        return max(ready.values(), default=0)

    def with_stages(self, stages: Iterable[tuple[str, Iterable[FlatGate]]]) -> FlatCircuit:
        """A circuit on the same registers, with these named groups of gates as its stages."""
        gates, markers = list[FlatGate](), []
        for name, own in stages:
            markers.append(Marker(name, len(gates)))
            gates += own
        return replace(self, gates=tuple(gates), stages=tuple(markers))

    def relabelled(self, gates: Iterable[FlatGate], name: Callable[[int], int]) -> FlatCircuit:
        """A circuit of other gates, whose results are on qubit `name(q)` where they were on q."""
        results, discarded = (
            tuple(register.renamed(name) for register in registers)
            for registers in (self.results, self.discarded)
        )
        return replace(self, gates=tuple(gates), results=results, discarded=discarded)


def _qubits_of(registers: Iterable[Register]) -> tuple[int, ...]:
    return tuple(qubit for register in registers for qubit in register.qubits)
