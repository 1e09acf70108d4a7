"""Designing an experiment: the smallest circuit, between the inputs and readouts of a 2-design."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from pbtc.backends.qir import MAX_UNROLLED_GATES
from pbtc.certify.record import REGISTERS, Record, Setting
from pbtc.circuit.flat.circuit import FlatCircuit, Role
from pbtc.circuit.flat.elementary import make_elementary
from pbtc.circuit.flat.gates import FlatGate, Gates, Matrix, on_each
from pbtc.circuit.optimiser.prepare import preparation
from pbtc.circuit.synthesis.shannon import unitary_gates
from pbtc.commands.theory import expectation
from pbtc.diagnostics.errors import Code, error
from pbtc.driver.compilation import Compilation
from pbtc.driver.options import as_flags
from pbtc.experiment.bases import Basis, design_bases
from pbtc.experiment.smallest import Search, smallest_core
from pbtc.syntax.modules import own_modules

_COPIES = (
    "every input is in the same state, so these are figures for copies of a state, where "
    "theory's are means over all joint states"
)


class Choices(NamedTuple):
    """The flags of `experiment` that decide its files, beside those of the circuit."""

    reference: bool
    emit: str
    register_bits: int | None
    no_barriers: bool
    search: float | None


def recipe_of(compilation: Compilation, choices: Choices) -> dict[str, Any]:
    """The source and the options, as `experiment.json` stores them."""
    program = compilation.program
    *imports, own = (
        {"file": PurePath(module.source.name).name, "text": module.source.text}
        for module in own_modules(program.module)
    )
    parameters = {k: v if isinstance(v, int) else str(v) for k, v in program.parameters.items()}
    return {
        "source": own | {"imports": imports, "parameters": dict(sorted(parameters.items()))},
        "options": as_flags(asdict(compilation.options)) | choices._asdict(),
    }


def designed(compilation: Compilation, choices: Choices, seed: int, suffix: str) -> Record:
    layout = compilation.eigenvalues.declaration.layout
    n, d, k = layout.ports, layout.dimension, layout.inputs
    if choices.reference and k > 1:
        message = f"`--reference` takes one input, and this protocol has {k:,}"
        hint = "each port would need the basis of the input that it gets, which is not yet known"
        raise error(Code.OPTION, message, help=hint)
    compilation.check()
    ideal = expectation(compilation)
    core = smallest_core(compilation, Search(seed, choices.search))
    qubits, places = _registers(core.circuit, layout.port_bits * choices.reference)
    resource, measurement = (
        tuple(gate.renamed(places.__getitem__) for gate in gates)
        for _, gates in core.circuit.by_stage
    )
    # With the results in the order of their qubits, every tool's order of bits is the same.
    read = [places[qubit] for qubit in core.circuit.results[0].qubits]
    alice = sorted(read)
    decoding = {
        sum((value >> bit & 1) << alice.index(qubit) for bit, qubit in enumerate(read)): ports
        for value, ports in core.decoding.items()
    }
    bases = design_bases(d)
    if (total := len(bases) * d * len(core.circuit.gates)) > 10 * MAX_UNROLLED_GATES:
        message = f"this experiment's circuits have {total:,} gates in all"
        hint = f"the limit is {10 * MAX_UNROLLED_GATES:,}: use smaller parameters"
        raise error(Code.LIMIT, message, help=hint)
    settings = _compared if choices.reference else _prepared
    return Record(
        recipe_of(compilation, choices),
        n,
        d,
        k,
        ideal.classical_bound,
        ideal.figures,
        qubits,
        [*alice, *qubits["bob"], *qubits.get("reference", ())],
        dict(sorted(decoding.items())),
        core.has_random_port,
        core.is_synthesised,
        resource,
        measurement,
        tuple(setting for basis in bases for setting in settings(basis, qubits, suffix)),
        (*core.notes, *ideal.notes, *[_COPIES] * (k > 1)),
    )


def _registers(circuit: FlatCircuit, reference: int) -> tuple[dict[str, range], dict[int, int]]:
    """Consecutive registers by role, and the place there of each of the circuit's qubits."""
    roles, registers, places = circuit.roles, {}, dict[int, int]()
    # Qudits keep their order. Alice's ports stay hers, though the outcome may be read from them.
    ordered = {Role.INPUT: circuit.input_qubits, Role.BOB: circuit.coherent}
    for qubit in (q for register in circuit.discarded for q in register.qubits):
        roles[qubit] = Role.ALICE if roles[qubit] is Role.OUTCOME else roles[qubit]
    for name, role in REGISTERS.items():
        own = ordered.get(role) or [qubit for qubit, one in enumerate(roles) if one is role]
        registers[name] = range(len(places), len(places) + len(own))
        places.update(zip(own, registers[name], strict=True))
    registers["reference"] = range(len(places), len(places) + reference)
    return {name: qubits for name, qubits in registers.items() if qubits}, places


def _prepared(basis: Basis, qubits: Mapping[str, range], suffix: str) -> Iterator[Setting]:
    """A circuit for each state of the basis, all of which read Bob's ports in that basis.

    Undoing each state's preparation would score a port that merely decays to 0 as right.
    """
    d, readout = len(basis.states), _read_in(basis.states, qubits["bob"])
    for level, state in enumerate(basis.states.T):
        name, input = f"{basis.name}_{level}", preparation(state.tolist())
        gates = _on_each(input, qubits["message"], d)
        yield Setting(name, name + suffix, basis.weight / d, level, gates, readout)


def _compared(basis: Basis, qubits: Mapping[str, range], suffix: str) -> Iterator[Setting]:
    """One circuit, which reads Bob's ports in the basis and the reference in its conjugate."""
    d, message, reference = len(basis.states), qubits["message"], qubits["reference"]
    uniform = _on_each(preparation([d**-0.5] * d), message, d)
    copies = (FlatGate("x", half, (own,)) for own, half in zip(message, reference, strict=True))
    readout = _read_in(basis.states, qubits["bob"]) + _read_in(basis.states.conj(), reference)
    yield Setting(basis.name, basis.name + suffix, basis.weight, None, (*uniform, *copies), readout)


def _read_in(states: Matrix, register: Sequence[int]) -> Gates:
    """The gates that take each of these states to its level, on every qudit of a register."""
    d = len(states)
    padded = np.eye(1 << (d - 1).bit_length(), dtype=complex)
    padded[:d, :d] = states.conj().T
    return _on_each(unitary_gates(padded), register, d)


def _on_each(gates: Iterable[FlatGate], register: Sequence[int], d: int) -> Gates:
    """One qudit's gates, on every qudit of a register."""
    own, width = make_elementary(FlatCircuit((*gates,), ())).gates, (d - 1).bit_length()
    qudits = (register[start : start + width] for start in range(0, len(register), width))
    return on_each(own, qudits)
