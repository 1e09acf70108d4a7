"""Flattening to a list of gates: inlining calls, unrolling loops, and expanding library Q#."""

from collections.abc import Mapping, Sequence
from math import pi
from typing import assert_never

from pbtc.algebra.evaluate import Values, evaluate
from pbtc.circuit.flat.elementary import margolus, swap
from pbtc.circuit.flat.gates import FlatGate
from pbtc.circuit.gates import G, Gate, Index, Qubit
from pbtc.circuit.instructions import Block, Call, Extern, Loop, Operation, Remark, inverse, walk
from pbtc.stack import recursive

Wiring = Mapping[str, Sequence[int]]
"""The numbered qubits of each of an operation's registers."""


def flatten(operation: Operation, wiring: Wiring) -> list[FlatGate]:
    """An operation as a plain list of gates. It never measures: a Toffoli uncomputes each AND.

    Handwritten Q# is expanded from its model, which is exact for the standard library's.
    """
    flattener = _Flattener()
    flattener.block(operation.body, wiring, {})
    return flattener.gates


class _Flattener:
    """Walks a structured circuit in the order in which it runs, and collects its `gates`."""

    def __init__(self) -> None:
        self.gates: list[FlatGate] = []
        self._adjoints: dict[Operation, Block] = {}
        self._is_empty: dict[int, bool] = {}  # By the id of a loop's or an operation's body.

    @recursive
    def block(self, block: Block, wiring: Wiring, values: Values) -> None:
        def at(index: Index) -> int:
            return index if isinstance(index, int) else int(evaluate(index, values))

        for step in block:
            if isinstance(step, Gate):
                self.gates += _flat_gates(step, [wiring[name][at(i)] for name, i in step.qubits])
            elif isinstance(step, Call):
                registers = [
                    [q for name, i, size in slices for q in wiring[name][at(i) : at(i) + size]]
                    for slices in step.registers
                ]
                self._call(step, registers, values)
            elif isinstance(step, Loop):
                # A loop whose gates have all cancelled may be too long to walk.
                span = (
                    range(0) if self._empty(step.body) else range(at(step.first), at(step.last) + 1)
                )
                for value in reversed(span) if step.descending else span:
                    self.block(step.body, wiring, {**values, step.counter: value})
            elif isinstance(step, Extern):
                self.block(step.model, wiring, values)
            elif not isinstance(step, Remark):
                assert_never(step)

    def _call(self, call: Call, registers: list[list[int]], values: Values) -> None:
        callee = call.callee
        assert not call.measured, "only the coherent form of a protocol is flattened"
        if isinstance(callee, Operation):
            if call.adjoint and callee not in self._adjoints:
                self._adjoints[callee] = inverse(callee.body)
            arguments = (int(evaluate(value, values)) for value in call.values)
            self.block(
                self._adjoints[callee] if call.adjoint else callee.body,
                dict(zip(callee.registers, registers, strict=True)),
                dict(zip(callee.counters, arguments, strict=True)),
            )
            return
        numbered = [[Qubit("", qubit) for qubit in register] for register in registers]
        for gate in (callee.expand_adjoint if call.adjoint else callee.expand)(numbered, values):
            self.gates += _flat_gates(gate, [i for _, i in gate.qubits if isinstance(i, int)])

    @recursive
    def _empty(self, block: Block) -> bool:
        if id(block) not in self._is_empty:
            self._is_empty[id(block)] = all(
                isinstance(step.callee, Operation) and self._empty(step.callee.body)
                if isinstance(step, Call)
                else not isinstance(step, Gate)
                for step in walk(block)
            )
        return self._is_empty[id(block)]


def _flat_gates(gate: Gate, qubits: list[int]) -> list[FlatGate]:
    target, controls = qubits[-1], tuple(qubits[:-1])
    match gate.kind:
        case G.X | G.CNOT | G.CCNOT | G.AND | G.UNAND:
            return [FlatGate("x", target, controls)]
        case G.Z | G.CZ:
            return [FlatGate("z", target, controls)]
        case G.H:
            return [FlatGate("h", target)]
        case G.RY | G.R1:
            rotation = FlatGate("ry" if gate.kind is G.RY else "rz", target, angle=gate.angle)
            return [rotation] if gate.angle % (4 * pi) else []
        case G.SWAP:
            return swap(*qubits)
        case G.MARGOLUS:
            return margolus(*qubits)
        case G.DISCARD:
            return []  # Only qdk needs the reset: the error bound covers what the ancilla holds.
        case _:
            assert_never(gate.kind)
