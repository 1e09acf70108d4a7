"""Reading QIR with pyqir: its validity, width and gates."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import pyqir

from pbtc.diagnostics.errors import Code, error

_GATE = re.compile(r"__quantum__qis__(\w+)__(?:body|adj)")
_TWO_QUBIT_GATES = {
    gate: count
    for count, gates in {1: "cx cnot cy cz rxx ryy rzz", 3: "swap", 6: "ccx"}.items()
    for gate in gates.split()
}
_ONE_QUBIT_GATES = ("h", "x", "y", "z", "s", "sx", "t", "rx", "ry", "rz")


class GateCounts(NamedTuple):
    """The operations in one shot, in the categories that providers bill."""

    qubits: int
    one_qubit: int
    two_qubit: int
    measurements: int
    resets: int


class Summary(NamedTuple):
    """A QIR program's numbers of qubits and of two-qubit gates."""

    qubits: int
    two_qubit: int | None  # None where there are loops.


def summarise(qir: str) -> Summary:
    """Verifies QIR and counts it, with a Toffoli as 6 two-qubit gates and both arms of a branch."""
    module = _parsed(qir)
    gates = _gates(module)
    return Summary(_qubits(module), None if gates is None else _two_qubit(gates))


def gate_counts(fitted: str) -> GateCounts:
    """Counts the gates of QIR that is in a device's gate set, for pricing. Both branches count."""
    module = _parsed(fitted)
    gates = _gates(module)
    assert gates is not None, "no target takes QIR with loops"
    return GateCounts(
        _qubits(module),
        sum(gates[gate] for gate in _ONE_QUBIT_GATES),
        _two_qubit(gates),
        gates["m"] + gates["mz"] + gates["mresetz"],
        gates["reset"] + gates["mresetz"],
    )


def _qubits(module: pyqir.Module) -> int:
    qubits = pyqir.required_num_qubits(_entry_point(module))
    if qubits is None:
        raise error(Code.QDK, "the QIR does not say how many qubits it needs")
    return qubits


def _two_qubit(gates: Counter[str]) -> int:
    return sum(gates[gate] * count for gate, count in _TWO_QUBIT_GATES.items())


def _parsed(qir: str) -> pyqir.Module:
    """Parses QIR with pyqir. Raises unless it verifies and has one entry point."""
    try:
        module = pyqir.Module.from_ir(pyqir.Context(), qir)
    except ValueError as failure:
        raise error(Code.QDK, f"the QIR does not parse: {failure}") from failure
    if problem := module.verify():
        raise error(Code.QDK, f"the QIR does not verify: {problem}")
    if (entries := sum(map(pyqir.is_entry_point, module.functions))) != 1:
        raise error(Code.QDK, f"the QIR has {entries} entry points instead of one")
    return module


def _gates(module: pyqir.Module) -> Counter[str] | None:
    """How often a QIR module calls each gate or its inverse, or None if there are loops."""
    graph = _call_graph(module)
    if graph is None:
        return None
    entry, calls = graph
    counts: dict[str, Counter[str]] = {}
    for name in TopologicalSorter(calls).static_order():
        counts[name] = Counter(gate.groups() if (gate := _GATE.fullmatch(name)) else ())
        for callee, times in calls.get(name, {}).items():
            counts[name].update({kind: n * times for kind, n in counts[callee].items()})
    return counts[entry]


def _entry_point(module: pyqir.Module) -> pyqir.Function:
    return next(filter(pyqir.is_entry_point, module.functions))


def _call_graph(module: pyqir.Module) -> tuple[str, dict[str, Counter[str]]] | None:
    """The entry point and each function's calls, or None if there is a loop or recursion.

    Only names leave here: a pyqir object must not be garbage-collected on another thread.
    """
    calls = {}
    for function in module.functions:
        if blocks := function.basic_blocks:
            if _has_cycle({b: b.terminator.successors for b in blocks if b.terminator}):
                return None
            calls[function.name] = Counter(
                instruction.callee.name
                for block in blocks
                for instruction in block.instructions
                if isinstance(instruction, pyqir.Call)
            )
    return None if _has_cycle(calls) else (_entry_point(module).name, calls)


def _has_cycle(graph: Mapping[Any, Iterable[Any]]) -> bool:
    try:
        TopologicalSorter(graph).prepare()
    except CycleError:
        return True
    return False
