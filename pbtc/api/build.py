"""`build`: a Q# project, or QIR."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from pbtc.api import inputs
from pbtc.api.display import Result, Table
from pbtc.backends.qir import compile_qir
from pbtc.backends.runtime import load_project
from pbtc.circuit.counts import Counts
from pbtc.compilation import Compilation, log
from pbtc.emit.project import EXPERIMENT
from pbtc.emit.targets import Target, check_qubits
from pbtc.output import LLVM_COMMENT, write_file, write_project


@dataclass(frozen=True)
class Project(Result):
    """A self-contained Q# project: `files` holds its text by relative path."""

    files: Mapping[str, str] = field(repr=False)
    operations: tuple[str, ...]

    def write(self, folder: str | PathLike[str]) -> None:
        """Writes all of it or nothing, and never over a file that pbtc did not write."""
        write_project(Path(folder), self.files)

    def context(self) -> Any:
        """A `qdk.Context` in which your own Q# can call the operations, as `Main.Name`."""
        return load_project(self.files)

    def as_dict(self) -> dict[str, Any]:
        size = sum(len(text.encode()) for text in self.files.values())
        return {"operations": list(self.operations), "files": sorted(self.files), "bytes": size}

    def _sections(self) -> Sequence[Table | str]:
        exported = ", ".join(self.operations) or "no operation"
        return [f"a Q# project of {self.as_dict()['bytes']:,} bytes; `Main` exports {exported}"]


@dataclass(frozen=True)
class Qir(Result):
    """`two_qubit` counts a Toffoli as 6 and a swap as 3; it is None where the QIR has loops."""

    text: str = field(repr=False)
    profile: str
    qubits: int
    two_qubit: int | None

    def write(self, path: str | PathLike[str]) -> None:
        """Writes all of it or nothing, and never over a file that pbtc did not write."""
        write_file(Path(path), self.text, comment=LLVM_COMMENT)

    def as_dict(self) -> dict[str, Any]:
        return {"profile": self.profile, "qubits": self.qubits, "two_qubit": self.two_qubit}

    def _sections(self) -> Sequence[Table | str]:
        gates = "" if self.two_qubit is None else f" and {self.two_qubit:,} two-qubit gates"
        return [f"QIR in the {self.profile} profile, with {self.qubits:,} qubits{gates}"]


def build_project(compilation: Compilation, state: inputs.QuditState) -> Project:
    compilation.check()
    exports = [compilation.export(source) for source in compilation.sources]
    names = tuple(export.name for export in exports)
    if not compilation.is_protocol:
        return Project(compilation.files(exports), names)
    amplitudes = inputs.qudit_state(state, compilation.protocol.dimension, seed=0)
    return Project(
        compilation.files(exports, amplitudes), ("PrepareResource", "Dilate", "Teleport", *names)
    )


def build_qir(
    compilation: Compilation,
    profile: str,
    target: Target | None,
    state: inputs.QuditState,
    values: Mapping[str, Any],
) -> Qir:
    # pyqir loads LLVM, which no other command needs.
    from pbtc.emit.qir import qubit_count, two_qubit_gates
    from pbtc.emit.qir_fit import fit_to_target

    if compilation.is_protocol:
        protocol = compilation.protocol
        amplitudes = inputs.qudit_state(state, protocol.dimension, seed=0)
        if target:
            check_qubits(
                target,
                (2 * protocol.ports + 1) * protocol.qudit_width + protocol.outcome_width,
                at_least=True,
            )
        exports, files = compilation.protocol_exports, compilation.files([], amplitudes)
        circuits = [export.plain for export in exports]
    else:
        export = compilation.export(compilation.source, controlled=False)
        circuits, files = (
            [export.plain],
            compilation.files([export], bits=inputs.packed(export.source, values)),
        )
    total = Counts()
    for circuit in circuits:
        total = total.plus(compilation.tally(circuit).total)
    log.info("generating QIR")
    text = compile_qir(files, EXPERIMENT, profile, total.gates, total.branches)
    text = fit_to_target(text, target) if target else text
    return Qir(
        text, profile, qubit_count(text), None if profile == "adaptive" else two_qubit_gates(text)
    )
