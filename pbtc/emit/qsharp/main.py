"""Main.qs: the operations that outside programs call."""

from dataclasses import dataclass

from pbtc.circuit.instructions import ANCILLAS, CONTROL, GRADIENT, Operation
from pbtc.emit.qsharp.circuits import CircuitsFile
from pbtc.emit.qsharp.lines import doc_comment, indented
from pbtc.emit.qsharp.names import Names
from pbtc.emit.qsharp.storage import counted, slices_of, stored
from pbtc.program import statements as s
from pbtc.program.layout import Repeated

# Names that Main.qs declares or relies on, whatever the source holds.
RESERVED = ("WorkQubits", "Experiment", "Reset", "ResetAll", "MResetEachZ")
PROTOCOL_NAMES = ("OutcomeQubits", "PrepareResource", "Dilate", "Teleport")


@dataclass(frozen=True)
class Export:
    """An operation of Main.qs, with its circuits. Without `controlled` it is only `Adj`."""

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
        """All the qubits that the operation holds: its arguments, ancillas and phase gradient."""
        return sum(self.plain.registers.values())

    def arguments(self, qubits: str) -> str:
        """The operation's Q# arguments, cut from one array of its registers side by side."""
        slices, start = {}, 0
        for parameter in self.source.parameters:
            slices[parameter] = f"{qubits}[{start}..{start + parameter.layout.width - 1}]"
            start += parameter.layout.width
        arguments = [
            f"Pbtc.Registers.Split({p.layout.count}, {slices[p]})"
            if isinstance(p.layout, Repeated)
            else slices[p]
            for p in self.source.given
        ]
        if self.work:
            arguments.append(" + ".join(slices[parameter] for parameter in self.work))
        return ", ".join(arguments)


def constant(name: str, doc: str, value: int) -> list[str]:
    return [*doc_comment(doc), f"function {name}() : Int {{", f"    {value}", "}"]


def wrapper(export: Export, circuits: CircuitsFile) -> list[str]:
    names = Names(["work", "controls", "control", "ancillas", "gradient"])
    formals, checks = [], []
    passed = {CONTROL: "[control]", ANCILLAS: "ancillas", GRADIENT: "gradient"}
    for parameter in export.given:
        layout, source_name = parameter.layout, parameter.register.name
        name = names.variable(parameter, source_name)
        if isinstance(layout, Repeated) and source_name not in export.flat:
            formals.append(f"{name} : Qubit[][]")
            shape = f"{layout.count}, {layout.element.width}"
            checks.append(f'let {name} = Pbtc.Registers.Joined("{name}", {shape}, {name});')
        else:
            formals.append(f"{name} : Qubit[]")
            checks.append(f'Pbtc.Registers.CheckLength("{name}", {layout.width}, {name});')
        passed[source_name] = name
    if export.work:
        formals.append("work : Qubit[]")
        checks.append(f'Pbtc.Registers.CheckRoom("work", {export.work_qubits}, work);')
    start = 0
    for parameter in export.work:
        passed[parameter.register.name] = f"work[{start}..{start + parameter.layout.width - 1}]"
        start += parameter.layout.width

    def call(operation: Operation) -> list[str]:
        lent = [name for name in (ANCILLAS, GRADIENT) if name in operation.registers]
        arguments = ", ".join(passed[name] for name in operation.registers)
        return [
            *(f"use {passed[name]} = Qubit[{operation.registers[name]}];" for name in lent),
            f"Circuits.{circuits.name_of(operation)}({arguments});",
        ]

    body = checks + call(export.plain)
    if export.controlled:
        lines = [
            "Pbtc.Registers.UnderOneControl(controls, control => {",
            *indented(call(export.controlled)),
            "});",
        ]
        body = [
            "body ... {",
            *indented(body),
            "}",
            "controlled (controls, ...) {",
            *indented(checks + lines),
            "}",
        ]
    functors = "Adj + Ctl" if export.controlled else "Adj"
    head = f"operation {export.name}({', '.join(formals)}) : Unit is {functors} {{"
    return [*doc_comment(export.doc, _registers(export, names)), head, *indented(body), "}"]


def _registers(export: Export, names: Names) -> str:
    """The part of a summary that says where each register is, and how to read it."""
    lines = []
    for parameter in export.given:
        source_name, layout = parameter.register.name, parameter.layout
        name = names.variable(parameter, source_name)
        label = f"`{name}`" if name == source_name else f"`{name}` (for `{source_name}`)"
        size = "" if isinstance(layout, Repeated) else f", in {counted(layout.width)},"
        how = stored(parameter.before, parameter.after, layout, slices_of(name))
        lines.append(f"- {label}{size} holds {how}")
    start = 0
    for parameter in export.work:
        layout, where = parameter.layout, slices_of("work", start)
        if layout.width:
            how = stored(parameter.before, parameter.after, layout, where)
            lines.append(f"- {where(0, layout.width)} is `{parameter.register.name}`, {how}")
        start += layout.width
    return "\n".join(["# Input", "Numbers are little-endian.", *lines]) if lines else ""
