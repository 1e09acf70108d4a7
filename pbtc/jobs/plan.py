"""A protocol compiled for a target, and checked against the limits known without Azure."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from pbtc.backends.azure.submission import Submission
from pbtc.commands import inputs
from pbtc.commands.build import compiled_for, qir_of
from pbtc.commands.interface import interface_of
from pbtc.diagnostics.command_line import command_line
from pbtc.diagnostics.errors import Code, error
from pbtc.driver.options import as_flags
from pbtc.driver.program import Program
from pbtc.emit.qir.targets import FEWEST_UNSAMPLED_SHOTS, Target, find_target
from pbtc.jobs.job import Job


def plan(
    program: Program,
    options: Mapping[str, Any],
    target: str,
    shots: int | None,
    state: inputs.QuditState,
) -> Job:
    """Compiles a job for a target, without sending it."""
    found = find_target(target)
    shots = found.checked_shots(shots)
    submission = submission_of(program, options, found, state)
    return Job(
        name=submission.name,
        description=submission.description,
        target=found.name,
        profile=found.profile,
        paid=found.paid,
        shots=shots,
        qubits=submission.qubits,
        two_qubit=submission.two_qubit_gates,
        notes=(*submission.notes, *_target_notes(found, submission, shots)),
        _submission=submission,
    )


def submission_of(
    program: Program, options: Mapping[str, Any], target: Target, state: inputs.QuditState
) -> Submission:
    compilation = compiled_for(target.profile, program, options)
    compilation.check()
    if not (declaration := compilation.declaration):
        hint = None
        if op := options.get("op") or next((source.name for source in compilation.sources), None):
            flags = {**options, "op": op, "target": target.name}
            command = command_line("build", program.name, program.parameters, as_flags(flags))
            hint = f"`{command}` writes an operation's QIR"
        raise error(Code.PROTOCOL, "only a protocol can be submitted", help=hint)
    n, d, k = declaration.ports, declaration.dimension, declaration.inputs
    qir = qir_of(interface_of(compilation, state), target.profile, target, renamed={})
    assert qir.two_qubit is not None, "no target takes QIR with loops"
    chosen = "".join(f", {name} {value}" for name, value in options.items())
    several = f", {k} inputs" if k > 1 else ""
    several += f", {declaration.rounds} rounds" if declaration.rounds > 1 else ""
    return Submission(
        name=PurePath(program.name).stem,
        qir=qir.text,
        layout=declaration.layout,
        qubits=qir.qubits,
        two_qubit_gates=qir.two_qubit,
        description=f"n = {n}, d = {d}{several}, state {state}{chosen}",
        notes=qir.notes,
    )


def _target_notes(target: Target, submission: Submission, shots: int) -> list[str]:
    notes = submission.price_notes(target, shots)
    if not target.samples and shots < FEWEST_UNSAMPLED_SHOTS:
        notes.append(
            f"{target.name} rounds probabilities to whole shots, so {shots:,} may bias the "
            f"figures; leave out `--shots` to ask for {target.default_shots:,}"
        )
    return notes
