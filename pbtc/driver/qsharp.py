"""A compilation as a Q# project, and the command that writes it."""

from collections.abc import Sequence
from pathlib import PurePath

from pbtc.check.checker import guarded
from pbtc.circuit.flat.gates import FlatCircuit
from pbtc.diagnostics.command_line import command_line
from pbtc.diagnostics.progress import log
from pbtc.driver.compilation import Compilation
from pbtc.emit.qsharp import project
from pbtc.emit.qsharp.main import Export, constant


def qsharp_files(
    compilation: Compilation,
    exports: Sequence[Export],
    state: Sequence[complex] = (),
    bits: int | None = None,
    state_flag: str = "+",
    shortened: FlatCircuit | None = None,
) -> dict[str, str]:
    """The project's files. `state` adds the protocol, and `bits` a run of `exports[0]`.

    `state_flag` is the `--state` that gives `state`, for the command in the header. The protocol's
    `Experiment` runs the `shortened` circuit, if there is one.
    """
    items = []
    for export in exports:
        if export.work:
            name = compilation.names.callable((export.source, "work"), f"{export.name}_work_qubits")
            doc = f"The length of `{export.name}`'s work register."
            items.append(constant(name, doc, export.work_qubits))
    about = ""
    if state:
        protocol, circuits = compilation.protocol, compilation.circuits
        parts, stages = circuits.parts, circuits.stages
        items += project.protocol_items(
            protocol.ports, protocol.inputs, state, parts.measurement, stages, shortened is not None
        )
        exports = [*parts, *exports, *(() if stages is parts else stages)]
        about = f"{protocol.doc}\n" if protocol.doc else ""
        about += "".join(f"Note: {note}.\n" for note in circuits.caveats)
    else:
        most = max((export.work_qubits for export in exports), default=0)
        items.append(constant("WorkQubits", "Enough work qubits for any operation here.", most))
    if bits is not None:
        items.append(project.operation_experiment(exports[0], bits))
    log.info("writing Q#")
    command = build_command(compilation, PurePath(compilation.program.name).name, state_flag)
    with guarded(None):
        return project.project_files(
            about, command, exports, items, compilation.checker.qsharp_files, shortened
        )


def build_command(compilation: Compilation, path: str, state: str = "+") -> str:
    flags = compilation.options.flags | {"state": None if state == "+" else state}
    return command_line("build", path, compilation.program.parameters, flags)
