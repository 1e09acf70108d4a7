"""Checks an operation again with no range analysis, as the interpreter's reference."""

from collections.abc import Callable, Hashable, Sequence

from pbtc.algebra.expr import ONE, Expr, Register
from pbtc.algebra.operators import all_of
from pbtc.check.state.context import Context, ProverAnswer
from pbtc.check.state.frame import needs_facts
from pbtc.check.statements.blocks import Body
from pbtc.diagnostics.source import Span
from pbtc.program import statements as s


class AsWritten(Body):
    """A mode of the checker that infers nothing about registers, so it optimises nothing away.

    What the checker proved becomes an assertion for the interpreter. A statement that is defined
    only given a fact, such as a loop up to a register of known value, becomes `Opaque`.
    """

    def __init__(self, context: Context, owner: object = None) -> None:
        super().__init__(context, owner)
        self.lenient = True

    @property
    def tolerates_errors(self) -> bool:
        return not self.tentative

    def learn(self, key: tuple[Register, Hashable], facts: Sequence[Expr]) -> None:
        pass

    def add_fact(self, condition: Expr) -> None:
        pass

    def bound(self, value: Expr, low: int, high: int) -> None:
        pass

    def proves(self, condition: Expr) -> bool:
        return condition.is_classical and super().proves(condition)

    def fold(self, value: Expr, tightly: bool = False) -> Expr:
        return super().fold(value, tightly) if value.is_classical else value

    def verdict(self, found: ProverAnswer, span: Span) -> int:
        """Replays the prover's answer from the normal check of this source span, if unambiguous."""
        given = self.context.verdicts.get(span, set())
        if found.certain and all(verdict.certain for verdict in given):
            return found.answer
        if len(answers := {verdict.answer for verdict in given}) != 1:
            raise needs_facts(span)
        return answers.pop()

    def needs(self, condition: Expr, span: Span) -> None:
        if condition != ONE:
            fails = all_of([*self._assumed, 1 - condition])
            self.out.append(s.If(span, self.known, fails, (s.Opaque(span),), ()))

    def one_option(self, act: Callable[[], None], span: Span) -> None:
        """Checks a statement for one value of a quantum index. An error affects only that value."""
        if self.tolerates_errors:
            self.opaque_options += not self.attempt(act, span, tuple)
        else:
            act()
