"""A compiled protocol as data: its registers, and its stages, such as resource and measurement.

Flattening, the Q# entry points, simulation and counting all work from this record. A plain
operation is a protocol of one stage.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pbtc.circuit.flat.circuit import Register, Role
from pbtc.circuit.flat.gates import FlatGate
from pbtc.circuit.instructions import Operation
from pbtc.program import statements as s
from pbtc.results.amplification import Amplification


@dataclass(frozen=True)
class Export:
    """A compiled operation as the Q# project exports it: its name, source and circuits.

    Its `work` registers arrive as one array. Without a `controlled` circuit it is only `Adj`.
    """

    name: str
    doc: str
    source: s.Operation
    plain: Operation
    controlled: Operation | None = None
    flat: frozenset[str] = frozenset()  # Arrays that arrive as one `Qubit[]`.
    pooled: frozenset[str] = frozenset()  # Registers that arrive in `work`, whatever their mode.

    @property
    def work(self) -> list[s.Parameter]:
        return [
            parameter
            for parameter in self.source.parameters
            if parameter.mode == "work" or parameter.register.name in self.pooled
        ]

    @property
    def given(self) -> list[s.Parameter]:
        return [parameter for parameter in self.source.parameters if parameter not in self.work]

    @property
    def work_qubits(self) -> int:
        return sum(parameter.layout.width for parameter in self.work)

    @property
    def qubits(self) -> int:
        """The qubits that the operation uses: its arguments, ancillas and phase gradient."""
        return sum(self.plain.registers.values())


class Stage(NamedTuple):
    """One step of a protocol: an operation, and the names of the registers that it is called on."""

    name: str
    export: Export
    given: tuple[str, ...]
    work: tuple[str, ...] = ()


class InputState(NamedTuple):
    """The gates that prepare an experiment's input, and that undo that on Bob's ports.

    `prepare` acts on the qubits of all input registers, numbered from 0, just before the first
    stage that takes one. `unprepare` acts on each of Bob's ports before it is measured.
    """

    prepare: tuple[FlatGate, ...] = ()
    unprepare: tuple[FlatGate, ...] = ()


@dataclass(frozen=True)
class Protocol:
    """A compiled protocol: operations (`stages`) run in order on `registers`, then measured.

    A register is allocated when a stage first takes it or a later one. A stage's own ancillas
    lie above the allocated registers. `parts` are the operations that a user can call alone.
    If a stage makes a classical decision, `deferred` has stages that do the same coherently.
    """

    name: str  # As `estimate` heads its column: "protocol" or "operation".
    action: str  # What an experiment does, to follow the file's name in a comment.
    registers: Mapping[str, Register]
    stages: tuple[Stage, ...]
    results: tuple[str, ...]
    parts: Mapping[str, Export]
    method: str | None = None
    amplification: Amplification | None = None
    caveats: tuple[str, ...] = ()  # What must be said beside any count.
    calls_user_qsharp: bool = False
    preparation: str | None = None
    deferred: tuple[Stage, ...] = ()

    @property
    def coherent(self) -> "Protocol":
        """The protocol with no classical decision, as flat circuits and amplitudes need it."""
        return replace(self, stages=self.deferred, deferred=()) if self.deferred else self

    def having(self, *roles: Role) -> tuple[Register, ...]:
        return tuple(register for register in self.registers.values() if register.role in roles)

    @property
    def teleports(self) -> bool:
        return bool(self.having(Role.BOB))

    @property
    def circuits(self) -> list[Operation]:
        return [stage.export.plain for stage in self.stages]

    @property
    def input_stage(self) -> int:
        """The index of the first of the protocol's operations that acts on an input register."""
        inputs = {register.name for register in self.having(Role.INPUT)}
        return next((i for i, stage in enumerate(self.stages) if inputs & {*stage.given}), 0)

    @property
    def width(self) -> int:
        """The qubits of all the protocol's registers, without its operations' own ancillas."""
        return _width(self.registers.values())

    @property
    def qubits(self) -> int:
        """The most qubits that the protocol has allocated at once."""
        return max(
            _width(self.allocated(index)) + stage.export.qubits - stage.export.source.width
            for index, stage in enumerate(self.stages)
        )

    def allocated(self, index: int) -> list[Register]:
        """The registers that are allocated while the protocol's operation at that index runs."""
        taken = {name for stage in self.stages[: index + 1] for name in stage.given + stage.work}
        last = max((i for i, name in enumerate(self.registers) if name in taken), default=-1)
        return [*self.registers.values()][: last + 1]

    def wiring(self, index: int) -> dict[str, Sequence[int]]:
        """The qubit numbers to pass for each register of the protocol's operation at that index."""
        _, export, given, work = self.stages[index]
        wiring = {
            parameter.register.name: self.registers[name].qubits
            for parameter, name in zip(export.given, given, strict=True)
        }
        pool = [qubit for name in work for qubit in self.registers[name].qubits]
        start = _width(self.allocated(index))
        pool += range(start, start + export.qubits - export.source.width)
        for name, width in export.plain.registers.items():
            if name not in wiring:
                wiring[name], pool = pool[:width], pool[width:]
        return wiring

    def result_of(self, basis_state: int) -> int:
        """The measured bits, lowest first, when the protocol's qubits are in this basis state."""
        result = 0
        for name in reversed(self.results):
            if qubits := self.registers[name].qubits:
                result = result << len(qubits) | (basis_state >> qubits[0]) % (1 << len(qubits))
        return result

    def with_reference(self) -> "Protocol":
        """The protocol with an idle copy of the input register, to hold half of a Bell pair."""
        (input,) = self.having(Role.INPUT)
        registers = side_by_side([input._replace(name="reference"), *self.registers.values()])
        return replace(self, registers=registers, results=(*self.results, "reference"))


def side_by_side(registers: Iterable[Register]) -> dict[str, Register]:
    """Lays registers out on consecutive qubits from 0, and returns them by name."""
    placed, start = {}, 0
    for register in registers:
        placed[register.name] = register._replace(qubits=range(start, start + len(register.qubits)))
        start += len(register.qubits)
    return placed


def single_stage(export: Export, calls_user_qsharp: bool = False) -> Protocol:
    """An operation as a protocol: it runs once, and all its registers are measured."""
    registers = side_by_side(
        Register(
            p.register.name, Role.ANCILLA if p in export.work else Role.INPUT, range(p.layout.width)
        )
        for p in export.source.parameters
    )
    given, work = (tuple(p.register.name for p in own) for own in (export.given, export.work))
    return Protocol(
        "operation",
        f"applies {export.source.name} once",
        registers,
        (Stage("operation", export, given, work),),
        results=tuple(registers),
        parts={"operation": export},
        calls_user_qsharp=calls_user_qsharp,
    )


def _width(registers: Iterable[Register]) -> int:
    return sum(len(register.qubits) for register in registers)
