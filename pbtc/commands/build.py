"""`build`: a Q# project, QIR or OpenQASM."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from os import PathLike
from typing import Any

from pbtc.backends.qir import MAX_UNROLLED_GATES
from pbtc.backends.runtime import load_project
from pbtc.commands import inputs, simulation
from pbtc.commands.display import Result, Table
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, Diagnostic, WarningCode, error
from pbtc.diagnostics.warn import warn
from pbtc.driver.compilation import Compilation, compiled
from pbtc.driver.program import Program
from pbtc.driver.qsharp import qsharp_files
from pbtc.emit.qasm.program import DIALECTS, Dialect, qasm_program
from pbtc.emit.qasm.registers import Registers
from pbtc.emit.qir.targets import PROFILES, Target, check_profile, check_qubits, find_target
from pbtc.experiment.circuit import Experiment, compiled_for_base
from pbtc.experiment.legend import legend
from pbtc.experiment.selection import select
from pbtc.files.output import LLVM_COMMENT, QASM_COMMENT, write_file, write_project

_PYTKET_REGISTER_BITS = 32


@dataclass(frozen=True)
class Project(Result):
    """A self-contained Q# project: `files` holds its text by relative path.

    `notes` says what its circuits assume, and if its `Experiment` is not optimised.
    """

    files: Mapping[str, str] = field(repr=False)
    operations: tuple[str, ...]
    notes: tuple[str, ...] = ()

    def write(self, folder: str | PathLike[str]) -> None:
        """Writes all of it or nothing, and never over a file that pbtc did not write."""
        write_project(arguments.path("`folder`", folder), self.files)

    def context(self) -> Any:
        """A `qdk.Context` in which your own Q# can call the operations, as `Main.Name`."""
        return load_project(self.files)

    def as_dict(self) -> dict[str, Any]:
        size = sum(len(text.encode()) for text in self.files.values())
        fields = {"operations": list(self.operations), "files": sorted(self.files), "bytes": size}
        return fields | ({"notes": list(self.notes)} if self.notes else {})

    def _sections(self) -> Sequence[Table | str]:
        exported = ", ".join(self.operations) or "no operation"
        size = f"a Q# project of {self.as_dict()['bytes']:,} bytes; `Main` exports {exported}"
        return [size, *(f"Note: {note}." for note in self.notes)]


@dataclass(frozen=True)
class Qir(Result):
    """A QIR program. `two_qubit` counts a Toffoli as 6 and a swap as 3, and is None under loops.

    `notes` says what its counts assume.
    """

    text: str = field(repr=False)
    profile: str
    qubits: int
    two_qubit: int | None
    notes: tuple[str, ...] = ()

    def write(self, path: str | PathLike[str]) -> None:
        """Writes all of it or nothing, and never over a file that pbtc did not write."""
        write_file(arguments.path("`path`", path), self.text, comment=LLVM_COMMENT)

    def as_dict(self) -> dict[str, Any]:
        return _with_notes({"profile": self.profile}, self)

    def _sections(self) -> Sequence[Table | str]:
        return _size(f"QIR in the {self.profile} profile", self)


@dataclass(frozen=True)
class Qasm(Result):
    """An OpenQASM program of `version` 3 or 2, with the gates and the counts of base-profile QIR.

    `notes` says what its counts assume, and if pytket would refuse it.
    """

    text: str = field(repr=False)
    version: int
    qubits: int
    two_qubit: int
    notes: tuple[str, ...] = ()

    def write(self, path: str | PathLike[str]) -> None:
        """Writes all of it or nothing, and never over a file that pbtc did not write."""
        write_file(arguments.path("`path`", path), self.text, comment=QASM_COMMENT)

    def as_dict(self) -> dict[str, Any]:
        return _with_notes({"version": self.version}, self)

    def _sections(self) -> Sequence[Table | str]:
        return _size(f"OpenQASM {self.version}", self)


def _with_notes(first: dict[str, Any], program: Qir | Qasm) -> dict[str, Any]:
    counts = first | {"qubits": program.qubits, "two_qubit": program.two_qubit}
    return counts | ({"notes": list(program.notes)} if program.notes else {})


def _size(kind: str, program: Qir | Qasm) -> list[str]:
    gates = "" if program.two_qubit is None else f" and {program.two_qubit:,} two-qubit gates"
    size = f"{kind}, with {program.qubits:,} qubits{gates}"
    return [size, *(f"Note: {note}." for note in program.notes)]


def build_project(compilation: Compilation, state: inputs.QuditState) -> Project:
    state = inputs.state_of(compilation, state)
    compilation.check()
    exports = [compilation.export(source) for source in compilation.sources]
    names = tuple(export.name for export in exports)
    amplitudes: list[complex] = []
    shortened, notes = None, tuple[str, ...]()
    if compilation.is_protocol:
        amplitudes = inputs.qudit_state(state, compilation.protocol.dimension, seed=0)
        names = ("PrepareResource", "Dilate", "Teleport", *names)
        selection = select(Experiment(compilation, amplitudes), profile=None)
        shortened, notes = selection.optimised, selection.notes
    flag = state if amplitudes else "+"
    files = qsharp_files(compilation, exports, amplitudes, state_flag=flag, shortened=shortened)
    if compilation.externs:
        simulation.simulator_of(compilation, files)  # Handwritten Q# must compile.
    if not names:
        message = (
            f"{compilation.program.name} has no protocol, and no operation without compile-time "
            "arguments, so the project exports nothing"
        )
        hint = 'add `protocol { … }` or an `op`, or give the arguments, as in `--op "name[3]"`'
        warn(Diagnostic(WarningCode.NOTHING_EXPORTED, message, help=hint))
    return Project(files, names, notes)


def build_qir(
    program: Program,
    options: Mapping[str, Any],
    profile: str | None,
    target: str | None,
    state: inputs.QuditState,
    values: Mapping[str, Any] | None,
) -> Qir:
    """Compiles to QIR. The target implies the profile, and `base` implies `--erase gates`."""
    found = None
    if target is not None:
        found = find_target(arguments.text("--target", target, "a target's name"))
    if profile is None or (isinstance(profile, str) and not profile):
        profile = found.profile if found else "base"
    profile = arguments.choice("profile", profile, PROFILES)
    if found:
        check_profile(found, profile)
    compilation = (compiled_for_base if profile == "base" else compiled)(program, options)
    return _qir(_experiment(compilation, state, values, found), profile, found)


def _qir(experiment: Experiment, profile: str, target: Target | None) -> Qir:
    # pyqir loads LLVM, which no other command needs.
    from pbtc.emit.qir.fit import fit_to_target
    from pbtc.emit.qir.summary import summarise

    selection = select(experiment, profile, target.qubits if target else inf)
    if target:
        check_qubits(target, selection.qubits)
    text = selection.qir(profile)
    text = fit_to_target(text, target) if target else text
    summary = summarise(text)
    if target:
        # In the base profile, qdk takes a fresh qubit for one that is reset and used again.
        check_qubits(target, summary.qubits)
    return Qir(text, profile, summary.qubits, summary.two_qubit, selection.notes)


def build_qasm(
    program: Program,
    options: Mapping[str, Any],
    version: int,
    emit: str | None,
    register_bits: int | None,
    state: inputs.QuditState,
    values: Mapping[str, Any] | None,
) -> Qasm:
    dialect = _dialect(version, emit)
    if register_bits is not None:
        register_bits = arguments.whole("--register-bits", register_bits, "of at least 1", 1)
        if dialect is DIALECTS["braket"]:
            raise error(
                Code.OPTION,
                "`--register-bits` does not go with `--emit braket`",
                help="Braket reports results from only one register",
            )
    compilation = compiled_for_base(program, options)
    selection = select(_experiment(compilation, state, values))
    circuit, notes = selection.circuit(), selection.notes
    results = Registers(len(circuit.measured), register_bits)
    about = [*legend(compilation, results), *(f"Note: {note}." for note in notes)]
    text = qasm_program(circuit, dialect, results, about)
    if dialect.version == 2 and results.width > _PYTKET_REGISTER_BITS:
        notes += (
            f"pytket refuses a register of {results.width:,} bits; "
            f"`--register-bits {_PYTKET_REGISTER_BITS}` splits the results into ones that it takes",
        )
    return Qasm(text, dialect.version, circuit.qubits, circuit.two_qubit, notes)


def _dialect(version: int, emit: str | None) -> Dialect:
    """`emit` decides, but not against a `version` other than the default."""
    is_old = arguments.whole("`version`", version, "2 or 3", 2, 3) == 2
    if emit is None:
        return DIALECTS["qasm2" if is_old else "qasm"]
    dialect = DIALECTS[arguments.choice("emit", emit, DIALECTS)]
    if is_old and dialect.version != 2:
        raise error(Code.OPTION, f"`emit` {emit} is OpenQASM 3, so `version` cannot be 2")
    return dialect


def _experiment(
    compilation: Compilation,
    state: inputs.QuditState,
    values: Mapping[str, Any] | None,
    target: Target | None = None,
) -> Experiment:
    """A target that is too small for the registers alone is refused before any gate is made."""
    values = inputs.register_values(values)
    inputs.check_takes_values(compilation, values)
    state = inputs.state_of(compilation, state)
    if compilation.is_protocol:
        protocol = compilation.protocol
        amplitudes = inputs.qudit_state(state, protocol.dimension, seed=0)
        qudits = 2 * protocol.ports + protocol.inputs
        least = qudits * protocol.qudit_width + protocol.inputs * protocol.outcome_width
    else:
        amplitudes, least = [], compilation.source.width
    if target:
        check_qubits(target, least, at_least=True)
    bits = 0 if amplitudes else inputs.packed(compilation.source, values)
    experiment = Experiment(compilation, amplitudes, bits)
    if compilation.externs and experiment.total.gates <= MAX_UNROLLED_GATES:
        simulation.simulator_of(compilation, experiment.files())  # Handwritten Q# must compile.
    return experiment
