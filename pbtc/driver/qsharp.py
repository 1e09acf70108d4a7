"""Assembling a compiled program into the files of a Q# project."""

from collections.abc import Sequence
from pathlib import PurePath

from pbtc.check.checker import guarded
from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.diagnostics.command_line import command_line
from pbtc.diagnostics.progress import log
from pbtc.driver.compilation import Compilation
from pbtc.emit.qsharp.entry_points import entry_points
from pbtc.emit.qsharp.main import constant
from pbtc.emit.qsharp.project import project_files
from pbtc.stages import Export, InputState


def qsharp_files(
    compilation: Compilation,
    exports: Sequence[Export] = (),
    start: InputState | None = None,
    optimised: FlatCircuit | None = None,
    state_flag: str = "+",
) -> dict[str, str]:
    """The files of a Q# project with these operations, and with the protocol if `start` is given.

    The protocol's `Experiment` runs on the input `start`, or is the `optimised` circuit if there is
    one. `state_flag` is the `--state` for the command in the header.
    """
    items = []
    for export in exports:
        if export.work:
            name = compilation.names.callable((export.source, "work"), f"{export.name}_work_qubits")
            doc = f"The length of `{export.name}`'s work register."
            items.append(constant(name, doc, export.work_qubits))
    about = ""
    if start is None:
        most = max((export.work_qubits for export in exports), default=0)
        items.append(constant("WorkQubits", "Enough work qubits for any operation here.", most))
    else:
        protocol = compilation.protocol
        items += entry_points(protocol, start, optimised is not None)
        staged = (stage.export for stage in (*protocol.deferred, *protocol.stages))
        every = [*protocol.parts.values(), *exports, *staged]
        exports = [*{export.name: export for export in every}.values()]
        doc = compilation.declaration.doc if compilation.declaration else ""
        about = "\n".join([*[doc] * bool(doc), *(f"Note: {note}." for note in protocol.caveats)])
    log.info("writing Q#")
    command = build_command(compilation, PurePath(compilation.program.name).name, state_flag)
    with guarded(None):
        handwritten = compilation.checker.qsharp_files
        return project_files(about, command, exports, items, handwritten, optimised)


def build_command(compilation: Compilation, path: str, state: str = "+") -> str:
    flags = compilation.options.flags | {"state": None if state == "+" else state}
    return command_line("build", path, compilation.program.parameters, flags)
