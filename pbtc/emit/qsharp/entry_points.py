"""The Q# that runs a whole protocol: `Teleport`, `Experiment`, and programs for simulation."""

from collections.abc import Container, Iterable, Iterator, Sequence

from pbtc.circuit.flat.circuit import Register, Role
from pbtc.emit.qsharp.flat import OPTIMISED, gate_lines
from pbtc.emit.qsharp.lines import ADAPTIVE, concatenated, doc_comment, indented, operation
from pbtc.emit.qsharp.main import constant
from pbtc.emit.qsharp.names import Names
from pbtc.program.layout import Repeated
from pbtc.stages import Export, InputState, Protocol, Stage, single_stage

EXPERIMENT = "Main.Experiment()"
_DUMP = "Std.Diagnostics.DumpMachine();"


def entry_points(protocol: Protocol, start: InputState, is_optimised: bool) -> list[list[str]]:
    """The declarations of Main.qs that run a protocol, and those that give its register sizes."""
    writer = _Writer(protocol)
    returned = ", then ".join(map(writer.quoted, protocol.results)) or "no results"
    doc = f"The experiment {protocol.action}.\nIt returns {returned}."

    def experiment(own: Protocol, *attributes: str) -> list[str]:
        if is_optimised:
            body = [f"Circuits.{OPTIMISED}()"]
        else:
            body = [*_Writer(own).stages(start), *writer.measured(own.results), "results"]
        return [*doc_comment(doc), *attributes, *operation("Experiment() : Result[]", body)]

    if protocol.deferred:
        items = [experiment(protocol, ADAPTIVE), experiment(protocol.coherent, "@Config(Base)")]
    else:
        items = [experiment(protocol)]
    return [*_teleport(protocol), *items] if protocol.teleports else items


def _teleport(protocol: Protocol) -> list[list[str]]:
    (input,), (bob,), (outcome,) = map(protocol.having, (Role.INPUT, Role.BOB, Role.OUTCOME))
    if input.size == 1:
        summary, kind, pick = "Teleports `input` to Bob's port k and returns k, or 0", "Int", "[0]"
    else:
        summary = f"Teleports the {input.size} qudits of `input` and returns their ports, or zeros"
        kind, pick = "Int[]", ""
    writer = _Writer(protocol)
    body = [
        f'let bob = Pbtc.Registers.Joined("bob", {bob.size}, {len(bob.qubits) // bob.size}, bob);',
        *writer.stages(InputState(), given=(input.name, bob.name)),
        *writer.measured([outcome.name], kept=[bob.name]),
        f"Pbtc.Protocol.NamedPorts(results, {input.size}, {bob.size}){pick}",
    ]
    work = protocol.parts["measurement"].work_qubits
    return [
        constant(
            "OutcomeQubits", "The length of `Dilate`'s outcome register.", len(outcome.qubits)
        ),
        constant("WorkQubits", "The length of `Dilate`'s work register.", work),
        [
            *doc_comment(f"{summary} for failure.\nBob's ports must start at zero."),
            ADAPTIVE,
            *operation(f"Teleport(input : Qubit[], bob : Qubit[][]) : {kind}", body),
        ],
    ]


def final_state_program(protocol: Protocol, start: InputState) -> list[str]:
    """Q# statements that run a protocol on an array `qubits`, and dump its final state."""
    writer = _Writer(protocol.coherent, "Main.")
    return [*writer.slices(), *writer.stages(start, given=protocol.registers), _DUMP]


def every_functor_program(export: Export, inputs: Sequence[int]) -> list[str]:
    """Statements that dump the state after an operation, its adjoint, and both under a control.

    `qubits` holds the operation's registers, the control, and then an index in uniform
    superposition that says which of the `inputs`, a power of two many, the registers start with.
    """
    protocol = single_stage(export)
    writer, width = _Writer(protocol, "Main."), protocol.width
    name, arguments = writer.call(protocol.stages[0])
    control = f"[qubits[{width}]]"
    return [
        f"ApplyToEach(H, qubits[{width + 1}...]);",
        f"for (i, bits) in Std.Arrays.Enumerated([{', '.join(f'{bits}L' for bits in inputs)}]) {{",
        f"let arguments = (bits, qubits[...{width - 1}]);",
        f"ApplyControlledOnInt(i, ApplyXorInPlaceL, qubits[{width + 1}...], arguments); }}",
        *writer.slices(),
        f"{name}({arguments}); {_DUMP} Adjoint {name}({arguments}); {_DUMP} H(qubits[{width}]);",
        f"Controlled {name}({control}, ({arguments})); {_DUMP}",
        f"Controlled Adjoint {name}({control}, ({arguments})); {_DUMP}",
    ]


class _Writer:
    """Writes the Q# statements that allocate a protocol's registers and call its operations."""

    def __init__(self, protocol: Protocol, namespace: str = "") -> None:
        self._protocol, self._namespace = protocol, namespace
        names = Names(["qubits", "qudit", "inputs", "results"])
        self._names = {name: names.variable(name, name) for name in protocol.registers}

    def quoted(self, register: str) -> str:
        return f"`{self._names[register]}`"

    def slices(self) -> Iterator[str]:
        """Q# that declares each of the protocol's registers as a slice of the array `qubits`."""
        for name, _, qubits, *_ in self._protocol.registers.values():
            where = f"{qubits[0]}..{qubits[-1]}" if qubits else "0..-1"
            yield f"let {self._names[name]} = qubits[{where}];"

    def stages(self, start: InputState, given: Iterable[str] = ()) -> Iterator[str]:
        """Q# that calls the protocol's operations, allocating each register as late as it can."""
        protocol, declared = self._protocol, {*given}
        for index, stage in enumerate(protocol.stages):
            is_last = index == len(protocol.stages) - 1
            for register in protocol.registers.values() if is_last else protocol.allocated(index):
                if register.name not in declared:
                    declared.add(register.name)
                    yield f"use {self._names[register.name]} = Qubit[{len(register.qubits)}];"
            if index == protocol.input_stage and start.prepare:
                yield f"let inputs = {self._joined(r.name for r in protocol.having(Role.INPUT))};"
                yield from gate_lines(start.prepare, "inputs")
            yield "{}({});".format(*self.call(stage))
        for register in protocol.having(Role.BOB) if start.unprepare else ():
            yield f"for qudit in {self._split(register, register.size)} {{"
            yield from indented(gate_lines(start.unprepare, "qudit"))
            yield "}"

    def measured(self, names: Sequence[str], kept: Container[str] = ()) -> Iterator[str]:
        """Q# that measures some registers into `results`, and resets the others but for `kept`."""
        yield f"let results = MResetEachZ({self._joined(names)});"
        others = [name for name in self._names if name not in names and name not in kept]
        if others:
            yield f"ResetAll({self._joined(others)});"

    def call(self, stage: Stage) -> tuple[str, str]:
        """The name of the Q# operation for one step of the protocol, and its arguments."""
        export, arguments = stage.export, []
        for parameter, name in zip(export.given, stage.given, strict=True):
            if (
                isinstance(parameter.layout, Repeated)
                and parameter.register.name not in export.flat
            ):
                arguments.append(
                    self._split(self._protocol.registers[name], parameter.layout.count)
                )
            else:
                arguments.append(self._names[name])
        arguments += [self._joined(stage.work)] * bool(export.work)
        return self._namespace + export.name, ", ".join(arguments)

    def _split(self, register: Register, count: int) -> str:
        return f"Pbtc.Registers.Split({count}, {self._names[register.name]})"

    def _joined(self, registers: Iterable[str]) -> str:
        return concatenated([self._names[name] for name in registers])
