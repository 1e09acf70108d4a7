"""What the checker holds while it walks the body of one operation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from pbtc.algebra.expr import ONE, ZERO, Cell, Expr, Register
from pbtc.algebra.knowledge import Impossible, Knowledge
from pbtc.algebra.operators import all_of, any_of
from pbtc.check.state.context import Context, Verdict
from pbtc.check.state.scope import AlreadyReported, Binding, Scope, Use
from pbtc.check.state.values import Place, Variable
from pbtc.diagnostics.errors import Code, Diagnostic, PbtError, error
from pbtc.diagnostics.source import Span
from pbtc.program import statements as s
from pbtc.program.types import Staircase, Type
from pbtc.syntax import tree

T = TypeVar("T")

PROMISE_HINT = "if you know that it always fits, start the statement with `promise`"


class State(NamedTuple):
    """The facts and the diagrams' sizes at one point. It never changes, so it can be kept."""

    known: Knowledge
    learned: dict[tuple[Register, Hashable], Sequence[Expr]]
    sizes: dict[Variable, Staircase]

    def forgetting(self, cells: Iterable[Cell]) -> State:
        """The state that is left once the cells are written."""
        by_register: dict[Register, list[Cell]] = {}
        for cell in cells:
            by_register.setdefault(cell.register, []).append(cell)
        known = self.known
        return State(
            known.forgetting(
                lambda old: any(known.overlap(old, c) for c in by_register.get(old.register, ()))
            ),
            {key: facts for key, facts in self.learned.items() if key[0] not in by_register},
            self.sizes,
        )


@dataclass(frozen=True)
class Log:
    """What the statements checked so far have done, in the order of the source."""

    writes: list[tuple[Cell, Span]] = field(default_factory=list)
    reads: list[Cell] = field(default_factory=list)  # Also those that were folded to constants.
    uses: list[Use] = field(default_factory=list)
    verdicts: list[tuple[Span, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def lists(self) -> tuple[list[Any], ...]:
        return self.writes, self.reads, self.uses, self.verdicts, self.notes

    def extend(self, *others: Log) -> None:
        for other in others:
            for mine, more in zip(self.lists, other.lists, strict=True):
                mine.extend(more)


class Mark(NamedTuple):
    """A point in the checking, to look back at or to go back to."""

    state: State
    step: int
    emitted: int
    mistakes: int
    logged: tuple[int, ...]


def needs_facts(span: Span) -> PbtError:
    """The failure of a statement for which facts were held back. No user sees it."""
    return error(Code.NOT_CONSTANT, "this depends on what the checker can prove", span)


class Frame(ABC):
    """The checker's place in one operation: what is known there, and what it has emitted.

    Every variable always holds a value of its current type: that is proved, or promised.
    Facts about registers come in through `learn`, `tell` and `bound`, and change what is emitted
    through `proves`, `fold` and `decide`. docs/architecture.md says where a fact may be used.
    """

    def __init__(self, context: Context, owner: object = None) -> None:
        self.context, self.owner = context, owner
        self.state = State(Knowledge(), {}, {})
        self.out: list[s.Statement] = []
        self.mistakes: list[Diagnostic] = []
        self.log = Log()
        self.variables: list[Variable] = []
        self.began = 0  # The step at which the present statement began.
        self.unrolled = 1  # How many copies of the present statement the loops around it make.
        self.promising = False
        # With facts held back, proofs are taken as given and other failures become `Opaque`.
        self.lenient = False
        self.doubted: set[Variable] = set()  # The diagrams that an `Opaque` may have resized.
        self.opaque_options = 0  # How many values of an index have become `Opaque` so far.
        self.tentative = False  # Whether a mistake here would only unroll a loop.
        self.reads_widths = False  # Whether it has asked for bits that the prover counts.
        self._supposed: list[Expr] = []

    @abstractmethod
    def block(self, body: tree.Block, scope: Scope) -> s.Block:
        """Checks statements from the present state, and returns them without emitting them."""

    @abstractmethod
    def may_write(self, nodes: tree.Block, scope: Scope) -> list[Cell]:
        """Every cell that the statements could change, judged from their text alone."""

    @property
    def known(self) -> Knowledge:
        return self.state.known

    @known.setter
    def known(self, known: Knowledge) -> None:
        self.state = self.state._replace(known=known)

    @property
    def classical(self) -> Knowledge:
        """The facts about counters alone. They hold even under a false guard, where gates run."""
        return self.known.holding(
            {f: ends for f, ends in self.known.bounds.items() if f.is_classical}
        )

    @property
    def excuses(self) -> bool:
        """Whether a statement that fails here becomes `Opaque`, and is not reported."""
        return self.lenient

    def type_of(self, place: Place) -> Type:
        if place.variable in self.doubted:
            raise needs_facts(place.variable.span)
        return place.type or self.state.sizes[place.variable]

    def resize(self, variable: Variable, type: Staircase) -> None:
        self.state = self.state._replace(sizes=self.state.sizes | {variable: type})

    def learn(self, key: tuple[Register, Hashable], facts: Sequence[Expr]) -> None:
        if facts and key not in self.state.learned:
            learned = self.state.learned | {key: facts}
            self.state = State(self.known.given(*facts), learned, self.state.sizes)

    def forget(self, cells: Iterable[Cell]) -> None:
        self.state = self.state.forgetting(cells)

    def tell(self, condition: Expr) -> None:
        self.known = self.known.given(condition)

    def bound(self, value: Expr, low: int, high: int) -> None:
        self.known = self.known.bounded(value, low, high)

    def wrote(self, cells: Sequence[Cell], span: Span) -> None:
        self.log.writes.extend((cell, span) for cell in cells)
        self.forget(cells)

    def use(self, name: tree.Name, binding: Binding) -> None:
        """Refuses a name whose value has gone stale."""
        use = Use(name, binding, self.known)
        use.check_fresh(self.log.writes[binding.time :])
        self.log.uses.append(use)
        self.log.reads.extend(binding.cells)

    def proves(self, condition: Expr) -> bool:
        return self.known.proves(condition)

    def fold(self, value: Expr, tightly: bool = False) -> Expr:
        """The value, or the constant that it is known to equal."""
        low, high = self.known.tight(value) if tightly else self.known.interval(value)
        return Expr(low) if low == high else value

    def decide(self, condition: Expr) -> Expr:
        """The condition, or the constant that it is known to equal."""
        if condition.is_constant:
            return condition
        proves = self.classical.proves if condition.is_classical else self.proves
        if proves(condition):
            return ONE
        return ZERO if proves(1 - condition) else condition

    def verdict(self, found: Verdict, span: Span) -> int:
        """The prover's answer, recorded. A survey may use one only if no unrolling changes it."""
        if not self.lenient:
            self.context.verdicts.setdefault(span, set()).add(found)
        elif not found.certain or self.unrolled > 1:
            raise needs_facts(span)
        return found.answer

    def claim(self, condition: Expr, text: str, span: Span, proved: bool = False) -> None:
        """Emits a condition for the interpreter to test."""
        if condition != ONE:
            excused = any_of([1 - all_of(self._supposed), condition])
            self.out.append(s.Assume(span, excused, text, proved))

    def assume(self, condition: Expr, text: str, span: Span) -> None:
        self.claim(condition, text, span)
        self.tell(condition)

    def demand(
        self,
        condition: Expr,
        text: str,
        refusal: Callable[[], PbtError],
        span: Span,
        promisable: bool = True,
    ) -> None:
        """Raises `refusal` unless the condition is proved, or the statement has `promise`."""
        if not self.proves(condition):
            promised = promisable and self.promising
            if not promised and (not self.lenient or condition.is_classical):
                raise refusal()
            self.claim(condition, text, span, proved=not promised)
            if promisable:
                self.tell(condition)

    def needs(self, condition: Expr, span: Span) -> None:  # noqa: B027
        """Notes a condition that was checked here, without which the source has no meaning."""

    def one_option(self, act: Callable[[], None], span: Span) -> None:
        """Checks what a statement does for one value of an index."""
        act()

    def supposing(self, condition: Expr, work_out: Callable[[], T]) -> T | None:
        """Works out a value that matters only where the condition holds. None if it never does."""
        before = self.state
        self._supposed.append(condition)
        try:
            self.tell(condition)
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
        """Notes this call on every mistake found after the first `since`."""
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

    def mark(self) -> Mark:
        sizes = len(self.out), len(self.mistakes), tuple(map(len, self.log.lists))
        return Mark(self.state, self.context.steps, *sizes)

    def since(self, mark: Mark) -> Log:
        starts = zip(self.log.lists, mark.logged, strict=True)
        return Log(*(entries[start:] for entries, start in starts))

    def has_failed(self, mark: Mark) -> bool:
        return len(self.mistakes) > mark.mistakes

    def rewind(self, mark: Mark) -> None:
        """Leaves no trace of what was checked after the mark."""
        self.state = mark.state
        del self.out[mark.emitted :], self.mistakes[mark.mistakes :]
        for entries, start in zip(self.log.lists, mark.logged, strict=True):
            del entries[start:]

    @contextmanager
    def trial(self) -> Iterator[Mark]:
        """Whatever is checked inside leaves no trace, even if it fails."""
        start = self.mark()
        try:
            yield start
        finally:
            self.rewind(start)

    def attempt(
        self, check: Callable[[], None], span: Span, reach: Callable[[], Sequence[Cell]]
    ) -> bool:
        """Whether `check` succeeds. If not, an `Opaque` that writes `reach()` takes its place."""
        start = self.mark()
        with suppress(PbtError, AlreadyReported):
            check()
            if not self.has_failed(start):
                return True
        self.rewind(start)
        cells = tuple(reach())
        registers = {cell.register for cell in cells}
        self.doubted |= {v for v in self.state.sizes if v.register in registers}
        self.out.append(s.Opaque(span, cells))
        self.wrote(cells, span)
        return False
