"""The qubits that a step may touch, and whether the turns of a loop touch different ones."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations_with_replacement
from typing import NamedTuple

from pbtc.algebra.expr import ZERO, Expr, Var
from pbtc.circuit.gates import Gate, Index
from pbtc.circuit.instructions import Block, Call, Loop, Remark
from pbtc.circuit.trip_counts import with_models


class Stretch(NamedTuple):
    """A register's qubits from `base + start` up to `base + stop`; with no `base`, any of them."""

    register: str
    base: Expr | None  # A sum over counters, with no constant.
    start: int
    stop: int


def footprint(step: Gate | Call | Loop) -> list[Stretch]:
    if isinstance(step, Gate):
        return [_stretch(register, position, 1) for register, position in step.qubits]
    if isinstance(step, Call):
        return [_stretch(*part) for wires in step.registers for part in wires if part.length]
    return _joined(_over_all_turns(one, step.counter) for one in _of_block(step.body))


def has_independent_turns(loop: Loop) -> bool:
    """Whether no two turns share a qubit. False also where the positions are not linear."""
    if loop.parallel:
        return True
    by_register = defaultdict(list)
    for stretch in _of_block(loop.body):
        if not _stride(stretch, loop.counter):
            return False
        by_register[stretch.register].append(stretch)
    return not any(
        _may_meet(one, other, loop.counter)
        for stretches in by_register.values()
        for one, other in combinations_with_replacement(stretches, 2)
    )


def _stretch(register: str, position: Index, length: int) -> Stretch:
    if isinstance(position, int):
        return Stretch(register, ZERO, position, position + length)
    start = position.constant
    return Stretch(register, position - start, start, start + length)


def _of_block(block: Block) -> list[Stretch]:
    steps = (step for step in with_models(block) if not isinstance(step, Remark))
    return _joined(stretch for step in steps for stretch in footprint(step))


def _joined(stretches: Iterable[Stretch]) -> list[Stretch]:
    """The same qubits, with stretches that touch made into one."""
    groups: dict[tuple[str, Expr | None], list[Stretch]] = defaultdict(list)
    for stretch in sorted(dict.fromkeys(stretches), key=lambda stretch: stretch.start):
        group = groups[stretch.register, stretch.base]
        if group and stretch.start <= group[-1].stop:
            group[-1] = group[-1]._replace(stop=max(group[-1].stop, stretch.stop))
        else:
            group.append(stretch)
    return [stretch for group in groups.values() for stretch in group]


def _stride(stretch: Stretch, counter: Var) -> int | None:
    """How far the stretch moves in each turn, or None if that varies."""
    if stretch.base is None:
        return None
    stride = dict(stretch.base.terms).get(counter, 0)
    return None if counter in (stretch.base - Expr.of(counter) * stride).leaves else stride


def _over_all_turns(stretch: Stretch, counter: Var) -> Stretch:
    stride = _stride(stretch, counter)
    if stride is None or stretch.base is None:
        return Stretch(stretch.register, None, 0, 1)
    least, most = sorted([stride * counter.low, stride * counter.high])
    base = stretch.base - Expr.of(counter) * stride
    return Stretch(stretch.register, base, stretch.start + least, stretch.stop + most)


def _may_meet(one: Stretch, other: Stretch, counter: Var) -> bool:
    """Whether `one` in some turn may overlap `other` in another turn."""
    if one.base != other.base:
        one, other = _over_all_turns(one, counter), _over_all_turns(other, counter)
        return one.base != other.base or (one.start < other.stop and other.start < one.stop)
    stride, apart = abs(_stride(one, counter) or 0), counter.high - counter.low
    # The range of differences between the two turns at which the stretches overlap.
    least = max((one.start - other.stop) // stride + 1, -apart)
    most = min((one.stop - other.start - 1) // stride, apart)
    return least <= most and (least, most) != (0, 0)
