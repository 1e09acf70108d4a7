"""What the checker holds while it walks the body of one operation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from pbtc import limits
from pbtc.algebra.expr import ONE, Cell, Expr, Register
from pbtc.algebra.knowledge import Impossible, Knowledge
from pbtc.algebra.operators import all_of, any_of
from pbtc.check.scope import Scope
from pbtc.check.values import Place, Variable
from pbtc.errors import Code, Diagnostic, PbtError, error
from pbtc.program import statements as s
from pbtc.program.types import Staircase, Type
from pbtc.source import Span
from pbtc.syntax import tree

T = TypeVar("T")


class Unreachable(Exception):
    """No state gets past this statement without breaking a promise."""

    def __init__(self, span: Span) -> None:
        self.span = span


@dataclass
class Context:
    """What all operations of one program share."""

    goal: str
    steps: int = 0
    depth: int = 0
    made: dict[Hashable, Any] = field(default_factory=dict)
    qsharp_files: dict[str, str] = field(default_factory=dict)
    externs: dict[tree.Operation, None] = field(default_factory=dict)  # The user's, in order.

    def spend(self, steps: int, span: Span) -> None:
        self.steps += steps
        if self.steps > limits.CHECK_STEPS:
            raise error(
                Code.LIMIT,
                f"checking takes more than {limits.CHECK_STEPS:,} steps",
                span,
                help="look for a recursion that branches, a long list that could be a loop, "
                "or deep nesting that could be a call",
            )

    @contextmanager
    def deeper(self, span: Span) -> Iterator[None]:
        if self.depth >= limits.CALL_DEPTH:
            message = f"calls are nested more than {limits.CALL_DEPTH} deep"
            raise error(Code.LIMIT, message, span, help="write the recursion as a loop, or end it")
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1


class State(NamedTuple):
    """No part is changed in place, so a state can be kept and gone back to."""

    known: Knowledge
    learned: dict[tuple[Register, Hashable], Sequence[Expr]]
    sizes: dict[Variable, Staircase]


class Frame(ABC):
    """Every variable always holds a value of its current type: that is proved, or promised."""

    def __init__(self, context: Context, owner: object = None) -> None:
        self.context, self.owner = context, owner
        self.state = State(Knowledge(), {}, {})
        self.out: list[s.Statement] = []
        self.mistakes: list[Diagnostic] = []
        self.writes: list[tuple[Cell, Span]] = []
        self.old_reads = 0  # How often a value made from cells was used by name.
        self.unrolled = 1  # How many copies of the present statement the loops around it make.
        self.promising = False
        self._supposed: list[Expr] = []

    @abstractmethod
    def block(self, body: tree.Block, scope: Scope) -> s.Block:
        """Checks statements from the present state, and returns them without emitting them."""

    @property
    def known(self) -> Knowledge:
        return self.state.known

    @known.setter
    def known(self, known: Knowledge) -> None:
        self.state = self.state._replace(known=known)

    @property
    def classical(self) -> Knowledge:
        """What holds even under a false guard, where gates still run."""
        return Knowledge({f: ends for f, ends in self.known.bounds.items() if f.is_classical})

    def type_of(self, place: Place) -> Type:
        return place.type or self.state.sizes[place.variable]

    def resize(self, variable: Variable, type: Staircase) -> None:
        self.state = self.state._replace(sizes=self.state.sizes | {variable: type})

    def learn(self, key: tuple[Register, Hashable], facts: Sequence[Expr]) -> None:
        if facts and key not in self.state.learned:
            learned = self.state.learned | {key: facts}
            self.state = State(self.known.given(*facts), learned, self.state.sizes)

    def forget(self, cells: Iterable[Cell]) -> None:
        by_register: dict[Register, list[Cell]] = {}
        for cell in cells:
            by_register.setdefault(cell.register, []).append(cell)
        known = self.known
        self.state = State(
            known.forgetting(
                lambda old: any(known.overlap(old, c) for c in by_register.get(old.register, ()))
            ),
            {key: facts for key, facts in self.state.learned.items() if key[0] not in by_register},
            self.state.sizes,
        )

    def wrote(self, cells: Sequence[Cell], span: Span) -> None:
        self.writes += [(cell, span) for cell in cells]
        self.forget(cells)

    def decide(self, condition: Expr) -> Expr:
        """The condition, or the constant that it is known to equal."""
        if condition.is_constant:
            return condition
        known = self.classical if condition.is_classical else self.known
        if known.proves(condition):
            return ONE
        return Expr(0) if known.proves(1 - condition) else condition

    def assume(self, condition: Expr, claim: str, span: Span) -> None:
        if condition != ONE:
            excused = any_of([1 - all_of(self._supposed), condition])
            self.out.append(s.Assume(span, excused, claim))
            self.known = self.known.given(condition)

    def demand(
        self, condition: Expr, claim: str, refusal: Callable[[], PbtError], span: Span
    ) -> None:
        """The condition must be proved, unless the statement starts with `promise`."""
        if not self.known.proves(condition):
            if not self.promising:
                raise refusal()
            self.assume(condition, claim, span)

    def supposing(self, condition: Expr, work_out: Callable[[], T]) -> T | None:
        """For a part of an expression that matters only if the condition holds; None if never."""
        before = self.state
        self._supposed.append(condition)
        try:
            self.known = self.known.given(condition)
            result = work_out()
        except Impossible:
            result = None
        finally:
            self._supposed.pop()
            learned, self.state = self.state.learned, before
        for key, facts in learned.items():
            self.learn(key, facts)
        return result

    def note_call(self, since: int, message: str, span: Span) -> None:
        """Adds the call that leads to them to the mistakes from number `since` on."""
        found = PbtError(*self.mistakes[since:]).reached_from(message, span)
        self.mistakes[since:] = found.diagnostics

    def collected(self, build: Callable[[], object]) -> s.Block:
        """What `build` emits, which is not kept."""
        outer, self.out = self.out, []
        try:
            build()
            return tuple(self.out)
        finally:
            self.out = outer
