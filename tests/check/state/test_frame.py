"""Going back in a frame restores its facts, its statements, its mistakes and its log."""

from contextlib import suppress

import pytest

from pbtc.algebra.expr import ZERO, Cell, Expr, Register
from pbtc.algebra.operators import is_zero
from pbtc.check.state.context import Context
from pbtc.check.statements.blocks import Body
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.source import Source, Span
from pbtc.style import style_of

SPAN = Span(Source("a.pbt", "a"), 0, 1)
A, B = (Cell(Register(name, 3), ZERO, 3, False) for name in "ab")


@pytest.fixture
def frame():
    made = Body(Context(style_of("gates")))
    made.assume(is_zero(Expr.of(A) - 5), "a is 5", SPAN)
    return made


def seen(frame):
    intervals = [frame.known.interval(Expr.of(cell)) for cell in (A, B)]
    return intervals, len(frame.out), len(frame.errors), len(frame.log.writes)


def change_everything(frame):
    frame.wrote([A], SPAN)
    frame.assume(is_zero(Expr.of(B)), "b is 0", SPAN)
    frame.errors += error(Code.RANGE, "too large").diagnostics


@pytest.mark.parametrize("fails", [False, True])
def test_a_trial_leaves_no_trace(frame, fails):
    with suppress(PbtError), frame.trial():
        change_everything(frame)
        assert seen(frame) == ([(0, 7), (0, 0)], 2, 1, 1)
        if fails:
            raise error(Code.RANGE, "stop")
    assert seen(frame) == ([(5, 5), (0, 7)], 1, 0, 0)


def test_a_failed_attempt_leaves_only_an_opaque_write(frame):
    assert not frame.attempt(lambda: change_everything(frame), SPAN, lambda: [B])
    assert seen(frame) == ([(5, 5), (0, 7)], 2, 0, 1)
    assert frame.out[-1].cells == (B,)
