"""`build`: a Q# project, QIR or OpenQASM."""

from collections.abc import Mapping
from math import inf
from pathlib import PurePath
from typing import Any

from pbtc.backends.qir import MAX_UNROLLED_GATES
from pbtc.commands import inputs, simulation
from pbtc.commands.built import CircuitFile, Project, Qir
from pbtc.commands.interface import Interface, interface_of
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, Diagnostic, WarningCode, error
from pbtc.diagnostics.warn import warn
from pbtc.driver.compilation import Compilation, compiled
from pbtc.driver.program import Program
from pbtc.driver.qsharp import qsharp_files
from pbtc.emit.formats import FORMATS
from pbtc.emit.qir.targets import PROFILES, Target, check_profile, check_qubits, find_target
from pbtc.experiment.circuit import Experiment, compiled_for_base
from pbtc.experiment.selection import select


def build_project(compilation: Compilation, state: inputs.QuditState) -> Project:
    """Builds the Q# project: the file's operations, and any protocol, set to teleport `state`."""
    compilation.check()
    exports = [compilation.export(source) for source in compilation.sources]
    names, notes = tuple(export.name for export in exports), tuple[str, ...]()
    if compilation.declaration:
        start = interface_of(compilation, state).start
        selection = select(Experiment(compilation, start), profile=None)
        names, notes = ("PrepareResource", "Dilate", "Teleport", *names), selection.notes
        flag = inputs.state_text(state)
        files = qsharp_files(compilation, exports, start, selection.optimised, flag)
    else:
        inputs.check_unused_state(state)
        files = qsharp_files(compilation, exports)
    if compilation.checker.externs:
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
    """Compiles to QIR. The target implies the profile, and `base` implies `--uncompute gates`."""
    found = None if target is None else find_target(target)
    if profile is None or (isinstance(profile, str) and not profile):
        profile = found.profile if found else "base"
    profile = arguments.choice("profile", profile, PROFILES)
    if found:
        check_profile(found, profile)
    interface = interface_of(compiled_for(profile, program, options), state, values)
    return qir_of(interface, profile, found, found.gate_names if found else {})


def compiled_for(profile: str, program: Program, options: Mapping[str, Any]) -> Compilation:
    return (compiled_for_base if profile == "base" else compiled)(program, options)


def qir_of(
    interface: Interface, profile: str, target: Target | None, renamed: Mapping[str, str]
) -> Qir:
    """Builds an experiment's QIR, verifies it, and checks that it fits any `target`."""
    # pyqir loads LLVM, which no other command needs.
    from pbtc.emit.qir.summary import summarise

    if target:
        check_qubits(target, interface.least_qubits, at_least=True)  # Before any gate is made.
    selection = select(_experiment(interface), profile, target.qubits if target else inf)
    if target:
        check_qubits(target, selection.qubits)
    text = selection.qir(profile, target, renamed)
    summary = summarise(text)
    if target:
        check_qubits(target, summary.qubits)  # A user's own Q# may allocate more.
    return Qir(text, profile, summary.qubits, summary.two_qubit, selection.notes)


def build_file(
    program: Program,
    options: Mapping[str, Any],
    emit: str,
    register_bits: int | None,
    state: inputs.QuditState,
    values: Mapping[str, Any] | None,
) -> CircuitFile:
    """Builds an experiment's gates, and prints them in the file format that `emit` names."""
    format = FORMATS[arguments.choice("emit", emit, FORMATS)]
    register_bits = checked_register_bits(emit, register_bits)
    interface = interface_of(compiled_for_base(program, options), state, values)
    selection = select(_experiment(interface))
    circuit, name = selection.circuit, PurePath(program.name).name
    name += "".join(f", {key} = {value}" for key, value in sorted(program.parameters.items()))
    about = [f"{name}: {selection.experiment.protocol.action}."]
    about += (f"Note: {note}." for note in selection.notes)
    text, notes = format.print(circuit, about, register_bits)
    return CircuitFile(text, emit, circuit.qubits, circuit.two_qubit, (*selection.notes, *notes))


def checked_register_bits(emit: str, register_bits: object) -> int | None:
    if register_bits is None:
        return None
    bits = arguments.whole("--register-bits", register_bits, "of at least 1", 1)
    format = FORMATS.get(emit)
    if not (format and format.splits_results):
        message = f"`--register-bits` does not go with `--emit {emit}`"
        hint = f"{format.title if format else 'QIR'} has only one register of results"
        raise error(Code.OPTION, message, help=hint)
    return bits


def qasm_format(version: int, emit: str | None) -> str:
    """The OpenQASM dialect to write: `emit`, or else by `version`. The two must not conflict."""
    is_old = arguments.whole("`version`", version, "2 or 3", 2, 3) == 2
    if emit is None:
        return "qasm2" if is_old else "qasm"
    known = [name for name, one in FORMATS.items() if one.suffix == ".qasm"]
    emit = arguments.choice("emit", emit, known)
    if is_old and FORMATS[emit].details["version"] != 2:
        raise error(Code.OPTION, f"`emit` {emit} is OpenQASM 3, so `version` cannot be 2")
    return emit


def _experiment(interface: Interface) -> Experiment:
    experiment = Experiment(interface.compilation, interface.start)
    if experiment.total.gates <= MAX_UNROLLED_GATES:
        simulation.check_user_qsharp(experiment)
    return experiment
