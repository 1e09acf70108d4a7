"""Loop rerolling: repeated gates become a loop, since unrolled Q# is slow to load and to read."""

from collections.abc import Hashable
from dataclasses import replace

from pbtc.algebra.expr import Expr, Var
from pbtc.circuit.gates import Gate, Index, Qubit, index_of
from pbtc.circuit.instructions import Block, Call, Instruction, Loop, moved

_LONGEST_PERIOD = 24
_FEWEST_REPEATS = 3

_Shape = tuple[Hashable, tuple[int, ...]]


def reroll(block: Block) -> Block:
    shapes = [_shape(step, place) for place, step in enumerate(block)]
    rolled: list[Instruction] = []
    start = 0
    while start < len(block):
        period, repeats = max(
            ((p, _repeats(shapes, start, p)) for p in range(1, _LONGEST_PERIOD + 1)),
            key=lambda run: run[0] * (run[1] - 1) if run[1] >= _FEWEST_REPEATS else 0,
        )
        if repeats >= _FEWEST_REPEATS and period * (repeats - 1) > 2:
            rolled.append(_loop(block, shapes, start, period, repeats))
            start += period * repeats
        else:
            step = block[start]
            rolled.append(replace(step, body=reroll(step.body)) if isinstance(step, Loop) else step)
            start += 1
    return tuple(rolled)


def _shape(step: Instruction, place: int) -> _Shape:
    """An instruction's parts that must repeat for rerolling, and its qubit indices."""
    if isinstance(step, Gate):
        kind: Hashable = (step.kind, step.angle)
        spots = [(name, position, 1) for name, position in step.qubits]
    elif isinstance(step, Call):
        kind = (id(step.callee), step.values, step.adjoint, tuple(map(len, step.registers)))
        spots = list(sum(step.registers, ()))
    else:
        return place, ()
    fixed = tuple((name, () if isinstance(at, int) else at.terms, size) for name, at, size in spots)
    return (kind, fixed), tuple(at if isinstance(at, int) else at.constant for _, at, _ in spots)


def _strides(shapes: list[_Shape], start: int, period: int) -> list[int] | None:
    if start + 2 * period > len(shapes):
        return None
    strides = []
    for place in range(start, start + period):
        (kind, here), (next_kind, there) = shapes[place], shapes[place + period]
        if kind != next_kind:
            return None
        strides += [b - a for a, b in zip(here, there, strict=True)]
    return strides


def _repeats(shapes: list[_Shape], start: int, period: int) -> int:
    strides = _strides(shapes, start, period)
    later = 0
    while strides is not None and _strides(shapes, start + later * period, period) == strides:
        later += 1
    return 1 + later


def _loop(block: Block, shapes: list[_Shape], start: int, period: int, repeats: int) -> Loop:
    counter = Var("i", 0, repeats - 1)
    strides = iter(_strides(shapes, start, period) or ())

    def advance(register: str, position: Index) -> Qubit:
        return Qubit(register, index_of(Expr.of(counter) * next(strides) + position))

    return Loop(counter, Expr(0), Expr(repeats - 1), moved(block[start : start + period], advance))
