"""Printing a plain list of gates as Q#."""

from collections.abc import Iterable, Iterator

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.gates import FlatGate
from pbtc.emit.qsharp.lines import doc_comment, operation

OPTIMISED = "Experiment_Optimised"  # An underscore in any other callable is before a number.

_NAMES = {"cx": "CNOT", "ccx": "CCNOT", "ry": "Ry", "rz": "Rz"}
# In full, as a user's operation `s` or `t` is exported under the short name.
_NAMES |= {gate: f"Std.Intrinsic.{gate.upper()}" for gate in "st"}
_NAMES |= {f"{gate}dg": f"Adjoint {_NAMES[gate]}" for gate in "st"}
_DOC = (
    "The operations above as one list of gates, optimised for the states that reach them in\n"
    "`Experiment`. It takes fewer gates, and gives the same results."
)


def gate_lines(gates: Iterable[FlatGate], array: str) -> Iterator[str]:
    """The gates as statements on the qubits of a Q# array."""
    for gate in gates:
        name, angle = gate.spelling
        arguments = [*[angle] * bool(angle), *(f"{array}[{qubit}]" for qubit in gate.qubits)]
        yield f"{_NAMES.get(name, name.upper())}({', '.join(arguments)});"


def optimised_experiment(circuit: FlatCircuit) -> list[str]:
    """The Q# operation that holds the optimised gates of a whole experiment."""
    body = [f"use q = Qubit[{circuit.qubits}];"]
    for name, gates in circuit.by_stage:
        body += [f"// Stage: {name}", *gate_lines(gates, "q")]
    unread = sorted({*range(circuit.qubits)} - {*circuit.measured})
    body += [
        f"let results = MResetEachZ(Std.Arrays.Subarray({[*circuit.measured]}, q));",
        f"ResetAll(Std.Arrays.Subarray({unread}, q));",
        "results",
    ]
    return [*doc_comment(_DOC), *operation(f"{OPTIMISED}() : Result[]", body)]
