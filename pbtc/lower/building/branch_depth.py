"""Rebalances deeply nested classical branches, which a long `else if` chain produces."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pbtc.algebra.expr import ONE, Expr, Kind, Var
from pbtc.algebra.operators import bitwise
from pbtc.circuit.instructions import Block, Extern, Instruction, Loop, Passed
from pbtc.stack import recursive

_DEEPEST = 16  # Up to this many nested branches are left as they are.


class _Level(NamedTuple):
    """One level of nested classical branches: the gates `before` and `after` the next level."""

    branch: Loop
    before: Block
    after: Block


@recursive
def flattened(block: Block) -> Block:
    """The same gates in the same order, with n nested classical branches only about log n deep."""
    return tuple(part for step in block for part in _step(step))


def _step(step: Instruction) -> Block:
    if isinstance(step, Extern):
        arguments = (
            Passed(flattened(a.body)) if isinstance(a, Passed) else a for a in step.arguments
        )
        return (replace(step, arguments=tuple(arguments), model=flattened(step.model)),)
    if not isinstance(step, Loop):
        return (step,)
    if step.counter.name:
        return (replace(step, body=flattened(step.body)),)
    levels: list[_Level] = []
    while inner := [(at, one) for at, one in enumerate(step.body) if _is_branch(one)]:
        # The rest of a chain is its last branch, or its first where it has been inverted.
        at, nested = inner[0 if step.descending else -1]
        assert isinstance(nested, Loop)
        levels.append(_Level(step, flattened(step.body[:at]), flattened(step.body[at + 1 :])))
        step = nested
    return _nested([*levels, _Level(step, flattened(step.body), ())])


def _is_branch(step: Instruction) -> bool:
    return isinstance(step, Loop) and not step.counter.name


def _nested(levels: Sequence[_Level]) -> Block:
    if len(levels) <= _DEEPEST:
        body: Block = ()
        for branch, before, after in reversed(levels):
            body = _holding(branch, (*before, *body, *after))
        return body
    outer, inner = levels[: len(levels) // 2], levels[len(levels) // 2 :]
    reached = Loop(Var("", 1, 1), ONE, _all([level.branch.last for level in outer]), ())
    return (
        *_nested([level._replace(after=()) for level in outer]),
        *_holding(reached, _nested(inner)),
        *_nested([level._replace(before=()) for level in outer]),
    )


def _holding(branch: Loop, body: Block) -> Block:
    return (replace(branch, body=body),) if body else ()


def _all(conditions: Sequence[Expr]) -> Expr:
    """The AND of the conditions as a balanced tree, since the Q# compiler nests a flat one."""
    if len(conditions) == 1:
        return conditions[0]
    half = len(conditions) // 2
    return bitwise(Kind.AND, _all(conditions[:half]), _all(conditions[half:]))
