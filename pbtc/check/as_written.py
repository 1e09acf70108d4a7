"""A second reading of an accepted operation, for the interpreter: nothing is folded or dropped."""

from collections.abc import Callable, Hashable, Sequence

from pbtc.algebra.expr import ONE, Expr, Register
from pbtc.algebra.operators import all_of
from pbtc.check.state.context import Context, Verdict
from pbtc.check.state.frame import needs_facts
from pbtc.check.statements.blocks import Body
from pbtc.diagnostics.source import Span
from pbtc.program import statements as s


class AsWritten(Body):
    """A frame that knows nothing of any register but its width.

    What the checker proved becomes a claim for the interpreter to test. A statement that has a
    meaning only through a fact, such as a loop up to a register of known value, becomes `Opaque`.
    """

    def __init__(self, context: Context, owner: object = None) -> None:
        super().__init__(context, owner)
        self.lenient = True

    @property
    def excuses(self) -> bool:
        return not self.tentative

    def learn(self, key: tuple[Register, Hashable], facts: Sequence[Expr]) -> None:
        pass

    def tell(self, condition: Expr) -> None:
        pass

    def bound(self, value: Expr, low: int, high: int) -> None:
        pass

    def proves(self, condition: Expr) -> bool:
        return condition.is_classical and super().proves(condition)

    def fold(self, value: Expr, tightly: bool = False) -> Expr:
        return super().fold(value, tightly) if value.is_classical else value

    def verdict(self, found: Verdict, span: Span) -> int:
        """The checker's answer here, if there is no doubt which that is."""
        given = self.context.verdicts.get(span, set())
        if found.certain and all(verdict.certain for verdict in given):
            return found.answer
        if len(answers := {verdict.answer for verdict in given}) != 1:
            raise needs_facts(span)
        return answers.pop()

    def needs(self, condition: Expr, span: Span) -> None:
        if condition != ONE:
            fails = all_of([*self._supposed, 1 - condition])
            self.out.append(s.If(span, self.known, fails, (s.Opaque(span),), ()))

    def one_option(self, act: Callable[[], None], span: Span) -> None:
        """Checks one value of an index. Its mistake spoils no other: it may be ruled out."""
        if self.excuses:
            self.opaque_options += not self.attempt(act, span, tuple)
        else:
            act()
