"""The checker's state that is shared by all the operations of one program."""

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
    """No state gets past the statement at `span` without breaking an assumption."""

    def __init__(self, span: Span) -> None:
        self.span = span


InstanceKey = tuple[Signature, tuple[Layout, ...]]
Instance = Operation | PbtError | Unreachable  # A checked operation, or why the check failed.


class ProverAnswer(NamedTuple):
    """A prover result that the program can observe, and whether more facts could change it."""

    answer: int
    certain: bool


@dataclass
class Context:
    """The checker's step budget, caches, and findings about the whole program."""

    style: Style
    most_steps: int = field(default_factory=lambda: limits.CHECK_STEPS)
    steps: int = 0
    depth: int = 0  # How many functions and macros are being expanded.
    callers: set[InstanceKey] = field(default_factory=set)  # The operations being checked.
    qsharp_files: dict[str, str] = field(default_factory=dict)
    externs: dict[tree.Operation, None] = field(default_factory=dict)  # The user's, in order.
    notes: dict[str, None] = field(default_factory=dict)
    verdicts: dict[Span, set[ProverAnswer]] = field(default_factory=dict)

    # The caches of `signature_of`, `instance`, `facts_of` and `fold_factors`.
    signatures: dict[tuple[tree.Operation, Hashable], Signature] = field(default_factory=dict)
    instances: dict[InstanceKey, Instance] = field(default_factory=dict)
    type_facts: dict[tuple[Variable, Expr, Layout, Type], list[Expr]] = field(default_factory=dict)
    folded_factors: dict[Knowledge, dict[Expr, Expr]] = field(default_factory=dict)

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
    def speculating(self, steps: int) -> Iterator[None]:
        """Allows at most `steps` steps inside, and charges none of them to the program's budget."""
        start, most = self.steps, self.most_steps
        self.most_steps = min(most, start + steps)
        try:
            yield
        finally:
            self.most_steps = most + self.steps - start

    @contextmanager
    def deeper(self, span: Span) -> Iterator[None]:
        """Counts one level of function, macro or extern expansion, and enforces the limit."""
        if self.depth >= limits.CALL_DEPTH:
            message = f"functions and macros are nested more than {limits.CALL_DEPTH} deep"
            raise error(Code.LIMIT, message, span, help="write the recursion as a loop, or end it")
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1

    @contextmanager
    def depth_reset(self) -> Iterator[None]:
        """Counts macro and function depth from zero, so that a cached result suits any caller."""
        outer, self.depth = self.depth, 0
        try:
            yield
        finally:
            self.depth = outer
