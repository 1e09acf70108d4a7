"""What the checker shares among all the operations of one program."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from pbtc import limits
from pbtc.algebra.expr import Expr
from pbtc.algebra.knowledge import Knowledge
from pbtc.check.state.signature import Signature
from pbtc.check.state.values import Variable
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.source import Span
from pbtc.program.layout import Layout
from pbtc.program.statements import Operation
from pbtc.program.types import Type
from pbtc.style import Style
from pbtc.syntax import tree


class Unreachable(Exception):
    """No state gets past this statement without breaking a promise."""

    def __init__(self, span: Span) -> None:
        self.span = span


InstanceKey = tuple[Signature, tuple[Layout, ...]]
Instance = Operation | PbtError | Unreachable  # An operation, or why it has no such form.


class Verdict(NamedTuple):
    """An answer of the prover's that the program itself can see, as through `always`.

    It is `certain` if more facts could not change it.
    """

    answer: int
    certain: bool


@dataclass
class Context:
    """The steps spent so far, what has been found about the program, and the caches."""

    style: Style
    most_steps: int = field(default_factory=lambda: limits.CHECK_STEPS)
    steps: int = 0
    depth: int = 0  # The functions and macros that are being expanded.
    callers: set[InstanceKey] = field(default_factory=set)  # The operations being checked.
    qsharp_files: dict[str, str] = field(default_factory=dict)
    externs: dict[tree.Operation, None] = field(default_factory=dict)  # The user's, in order.
    notes: dict[str, None] = field(default_factory=dict)
    verdicts: dict[Span, set[Verdict]] = field(default_factory=dict)

    # The caches of `signature_of`, `instance`, `facts_of` and `settled`.
    signatures: dict[tuple[tree.Operation, Hashable], Signature] = field(default_factory=dict)
    instances: dict[InstanceKey, Instance] = field(default_factory=dict)
    type_facts: dict[tuple[Variable, Expr, Layout, Type], list[Expr]] = field(default_factory=dict)
    settled_factors: dict[Knowledge, dict[Expr, Expr]] = field(default_factory=dict)

    def spend(self, steps: int, span: Span) -> None:
        self.steps += steps
        if self.steps > self.most_steps:
            raise error(
                Code.LIMIT,
                f"checking takes more than {self.most_steps:,} steps",
                span,
                help="look for a recursion that branches, a long list that could be a loop, "
                "or deep nesting that could be a call",
            )

    @contextmanager
    def on_trial(self, steps: int) -> Iterator[None]:
        """Allows at most so many steps inside, and counts none of them against the program."""
        start, most = self.steps, self.most_steps
        self.most_steps = min(most, start + steps)
        try:
            yield
        finally:
            self.most_steps = most + self.steps - start

    @contextmanager
    def deeper(self, span: Span) -> Iterator[None]:
        """Counts the expansion of a function, a macro or an extern's model."""
        if self.depth >= limits.CALL_DEPTH:
            message = f"functions and macros are nested more than {limits.CALL_DEPTH} deep"
            raise error(Code.LIMIT, message, span, help="write the recursion as a loop, or end it")
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1

    @contextmanager
    def from_the_top(self) -> Iterator[None]:
        """Counts expansions from zero, for a cached result: who asks first must not matter."""
        outer, self.depth = self.depth, 0
        try:
            yield
        finally:
            self.depth = outer
