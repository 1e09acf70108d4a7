"""The qubits that an instruction may touch, and whether a loop's iterations share any."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations_with_replacement
from typing import NamedTuple

from pbtc.algebra.expr import ZERO, Expr, Var
from pbtc.circuit.gates import Gate, Index
from pbtc.circuit.instructions import Block, Call, Loop, Remark
from pbtc.circuit.trip_counts import with_models


class QubitRange(NamedTuple):
    """A register's qubits from `base + start` up to `base + stop`; with no `base`, any of them."""

    register: str
    base: Expr | None  # A sum over loop counters, with no constant.
    start: int
    stop: int


def footprint(step: Gate | Call | Loop) -> list[QubitRange]:
    if isinstance(step, Gate):
        return [_range(register, position, 1) for register, position in step.qubits]
    if isinstance(step, Call):
        return [_range(*part) for wires in step.registers for part in wires if part.length]
    return _merged(_over_all_iterations(one, step.counter) for one in _of_block(step.body))


def has_disjoint_iterations(loop: Loop) -> bool:
    """Whether no two iterations of the loop share a qubit. False if an index is not linear."""
    if loop.parallel:
        return True
    by_register = defaultdict(list)
    for extent in _of_block(loop.body):
        if not _stride(extent, loop.counter):
            return False
        by_register[extent.register].append(extent)
    return not any(
        _may_overlap(one, other, loop.counter)
        for extents in by_register.values()
        for one, other in combinations_with_replacement(extents, 2)
    )


def _range(register: str, position: Index, length: int) -> QubitRange:
    if isinstance(position, int):
        return QubitRange(register, ZERO, position, position + length)
    start = position.constant
    return QubitRange(register, position - start, start, start + length)


def _of_block(block: Block) -> list[QubitRange]:
    steps = (step for step in with_models(block) if not isinstance(step, Remark))
    return _merged(extent for step in steps for extent in footprint(step))


def _merged(extents: Iterable[QubitRange]) -> list[QubitRange]:
    """Merges the qubit ranges that overlap or are adjacent."""
    groups: dict[tuple[str, Expr | None], list[QubitRange]] = defaultdict(list)
    for extent in sorted(dict.fromkeys(extents), key=lambda extent: extent.start):
        group = groups[extent.register, extent.base]
        if group and extent.start <= group[-1].stop:
            group[-1] = group[-1]._replace(stop=max(group[-1].stop, extent.stop))
        else:
            group.append(extent)
    return [extent for group in groups.values() for extent in group]


def _stride(extent: QubitRange, counter: Var) -> int | None:
    """How far a qubit range moves in each iteration of a loop, or None if that varies."""
    if extent.base is None:
        return None
    stride = dict(extent.base.terms).get(counter, 0)
    return None if counter in (extent.base - Expr.of(counter) * stride).leaves else stride


def _over_all_iterations(extent: QubitRange, counter: Var) -> QubitRange:
    stride = _stride(extent, counter)
    if stride is None or extent.base is None:
        return QubitRange(extent.register, None, 0, 1)
    least, most = sorted([stride * counter.low, stride * counter.high])
    base = extent.base - Expr.of(counter) * stride
    return QubitRange(extent.register, base, extent.start + least, extent.stop + most)


def _may_overlap(one: QubitRange, other: QubitRange, counter: Var) -> bool:
    """Whether the qubit range `one` in some iteration may overlap `other` in a different one."""
    if one.base != other.base:
        one, other = _over_all_iterations(one, counter), _over_all_iterations(other, counter)
        return one.base != other.base or (one.start < other.stop and other.start < one.stop)
    stride, apart = abs(_stride(one, counter) or 0), counter.high - counter.low
    # The range of differences between the two iterations at which the qubits overlap.
    least = max((one.start - other.stop) // stride + 1, -apart)
    most = min((one.stop - other.start - 1) // stride, apart)
    return least <= most and (least, most) != (0, 0)
