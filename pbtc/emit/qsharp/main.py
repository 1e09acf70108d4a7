"""Main.qs: the operations that outside programs call."""

from pbtc.circuit.instructions import ANCILLAS, CONTROL, GRADIENT, Operation
from pbtc.diagnostics.progress import several
from pbtc.emit.qsharp.circuits import CircuitsFile
from pbtc.emit.qsharp.lines import ADAPTIVE, doc_comment, indented, operation
from pbtc.emit.qsharp.names import Names
from pbtc.emit.qsharp.storage import slices_of, stored
from pbtc.program.layout import Repeated
from pbtc.stages import Export

# Names that Main.qs declares or relies on, whatever the source holds.
RESERVED = ("WorkQubits", "Experiment", "Reset", "ResetAll", "MResetEachZ")
PROTOCOL_NAMES = ("OutcomeQubits", "PrepareResource", "Dilate", "Teleport")


def constant(name: str, doc: str, value: int) -> list[str]:
    return [*doc_comment(doc), f"function {name}() : Int {{", f"    {value}", "}"]


def wrapper(export: Export, circuits: CircuitsFile) -> list[str]:
    """The Q# of an exported operation, which checks lengths, allocates ancillas and calls gates."""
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

    def call(circuit: Operation) -> list[str]:
        lent = [name for name in (ANCILLAS, GRADIENT) if name in circuit.registers]
        arguments = ", ".join(passed[name] for name in circuit.registers)
        return [
            *(f"use {passed[name]} = Qubit[{circuit.registers[name]}];" for name in lent),
            f"Circuits.{circuits.name_of(circuit)}({arguments});",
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
    returns = "Unit" if export.plain.decides else f"Unit is {functors}"
    head = f"{export.name}({', '.join(formals)}) : {returns}"
    doc = doc_comment(export.doc, _registers(export, names))
    return [*doc, *[ADAPTIVE] * export.plain.decides, *operation(head, body)]


def _registers(export: Export, names: Names) -> str:
    """The part of a doc comment that says where each register is, and how to read it."""
    lines = []
    for parameter in export.given:
        source_name, layout = parameter.register.name, parameter.layout
        name = names.variable(parameter, source_name)
        label = f"`{name}`" if name == source_name else f"`{name}` (for `{source_name}`)"
        size = "" if isinstance(layout, Repeated) else f", in {several(layout.width, 'qubit')},"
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
