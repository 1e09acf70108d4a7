"""Checks on the compiler's own output. A failure here is a fault in pbtc, not in its input."""

from collections.abc import Iterable
from itertools import pairwise
from typing import assert_never

from pbtc.algebra.expr import Leaf
from pbtc.circuit.gates import Gate
from pbtc.circuit.instructions import Block, Call, Extern, Loop, Operation, Remark, Slice


def validate(operation: Operation) -> None:
    """Asserts that an operation's own gates and calls use distinct qubits within its registers."""
    _block(operation, operation.body, frozenset(operation.counters))


def _block(operation: Operation, block: Block, counters: frozenset[Leaf]) -> None:
    for step in block:
        if isinstance(step, Gate):
            _slices(operation, [Slice(name, at, 1) for name, at in step.qubits], counters)
        elif isinstance(step, Call):
            _slices(operation, sum(step.registers, ()), counters)
            if isinstance(step.callee, Operation):
                given = [sum(part.length for part in wires) for wires in step.registers]
                if given != list(step.callee.registers.values()):
                    raise AssertionError(f"{operation.name} gives {step.callee.name} wrong widths")
        elif isinstance(step, Loop):
            _block(operation, step.body, counters | {step.counter})
        elif isinstance(step, Extern):
            _block(operation, step.model, counters)
        elif not isinstance(step, Remark):
            assert_never(step)


def _slices(operation: Operation, slices: Iterable[Slice], counters: frozenset[Leaf]) -> None:
    fixed = []
    for name, start, length in slices:
        if isinstance(start, int):
            fixed.append((name, start, start + length))
            if start < 0 or start + length > operation.registers[name]:
                raise AssertionError(f"{operation.name} reaches outside {name}")
        elif not start.leaves <= counters:
            raise AssertionError(f"{operation.name} uses a counter outside its loop")
    fixed.sort()
    for (name, _, stop), (other, start, _) in pairwise(fixed):
        if name == other and start < stop:
            raise AssertionError(f"{operation.name} uses {name}[{start}] twice in one step")
