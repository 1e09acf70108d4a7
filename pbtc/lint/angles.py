"""Lint: an angle in radians given as `turns`, seen from a factor of π that nothing cancels."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from pbtc.diagnostics.errors import Diagnostic, WarningCode
from pbtc.lint.syntax_index import SyntaxIndex
from pbtc.stack import recursive
from pbtc.syntax import tree
from pbtc.syntax.scopes import Local

_FAMILIAR_ANGLES = [2 * math.pi / parts for parts in (1, 2, 4, 6, 8, 12, 16)]
_KEEP_THE_UNIT = ("abs", "min", "max", "sum", "reversed")
_LONGEST_SHOWN = 40


def angles(index: SyntaxIndex) -> Iterator[Diagnostic]:
    quantum = (node for node in index.nodes if isinstance(node, tree.Quantum | tree.Phase))
    if in_turns := [node for node in quantum if node.form.text == "turns"]:
        powers = _PowersOfPi(index)
        yield from (_warning(node) for node in in_turns if powers.of(node.formula) > 0)


def _warning(node: tree.Quantum | tree.Phase) -> Diagnostic:
    angle = " ".join(node.formula.span.text.split())
    angle = angle if len(angle) <= _LONGEST_SHOWN and "#" not in angle else "…"
    return Diagnostic(
        WarningCode.RADIANS_AS_TURNS,
        "`turns` counts whole turns of 2π, but this looks like radians",
        node.formula.span,
        f"write `radians = {angle}`; for that many turns, write `radians = 2 * pi * ({angle})`",
    )


class _PowersOfPi:
    """Finds the highest power of π in a formula, following names and arguments."""

    def __init__(self, index: SyntaxIndex) -> None:
        self._meanings = index.meanings
        self._known: dict[tree.Node, Fraction] = {}
        self._passed: dict[tree.Name, list[tree.Expression]] = {}
        for node in index.nodes:
            for parameter, argument in self._arguments(node):
                self._passed.setdefault(parameter, []).append(argument)

    @recursive
    def of(self, node: tree.Node) -> Fraction:
        if node not in self._known:
            self._known[node] = Fraction(0)  # The answer for a recursive definition.
            self._known[node] = self._compute(node)
        return self._known[node]

    def _highest(self, nodes: Iterable[tree.Node]) -> Fraction:
        return max(map(self.of, nodes), default=Fraction(0))

    def _compute(self, node: tree.Node) -> Fraction:
        match node:
            case tree.Number():
                return Fraction(_is_familiar_angle(node))
            case tree.Name():
                return self._of_name(node)
            case tree.Chain(operators=("+" | "-", *_)):
                return self._highest(node.operands)
            case tree.Chain(operators=("*" | "/" | "%", *_)):
                signs = ({"*": 1, "/": -1}.get(sign, 0) for sign in ("*", *node.operators))
                factors = zip(signs, map(self.of, node.operands), strict=True)
                return sum((sign * power for sign, power in factors), Fraction(0))
            case tree.Chain(operators=("**",), operands=(base, tree.Number(value=exponent))):
                return self.of(base) * exponent
            case tree.Conditional():
                return self._highest([node.then, node.otherwise])
            case tree.Listing():
                return self._highest(node.items)
            case tree.Call(callee=tree.Name() as name) if name not in self._meanings:
                return self._highest(node.arguments if name.text in _KEEP_THE_UNIT else ())
            case (
                tree.Unary(operand=inner)
                | tree.Index(base=inner)
                | tree.Call(callee=inner)
                | tree.Comprehension(item=inner)
                | tree.Anonymous(body=inner)
                | tree.Function(body=inner)
                | tree.Constant(value=inner)
                | tree.Parameter(value=inner)
                | tree.Let(value=inner)
                | tree.Loop(over=inner)
            ):
                return self.of(inner)
        return Fraction(0)

    def _of_name(self, name: tree.Name) -> Fraction:
        match self._meanings.get(name):
            case None:
                return Fraction(name.text == "pi")
            case Local(declared, tree.Comprehension(clauses=clauses)):
                return self.of(dict(clauses)[declared])
            case Local(_, tree.Constant() | tree.Let() | tree.Loop() as owner):
                return self.of(owner)
            case Local(declared, _):
                return self._highest(self._passed.get(declared, ()))
            case declaration:
                return self.of(declaration)

    def _arguments(self, node: tree.Node) -> Iterable[tuple[tree.Name, tree.Expression]]:
        """The (parameter, argument) pairs of a call: for an operation, the compile-time ones."""
        if isinstance(node, tree.Call) and isinstance(node.callee, tree.Name):
            callee = self._meanings.get(node.callee)
            if isinstance(callee, tree.Function | tree.Macro):
                return zip(callee.parameters, node.arguments, strict=False)
        if isinstance(node, tree.Index) and isinstance(node.base, tree.Name):
            callee = self._meanings.get(node.base)
            if isinstance(callee, tree.Operation):
                return zip(callee.statics, node.indices, strict=False)
        return ()


def _is_familiar_angle(number: tree.Number) -> bool:
    """Whether the number is π, or a common multiple of it, to three digits or more."""
    decimals = len(number.span.text.partition(".")[2])
    if number.value.denominator == 1 or number.value * 10**decimals < 100 or number.value > 7:
        return False
    last_digit = 10.0 ** -min(decimals, 14)
    return any(abs(number.value - angle) < last_digit for angle in _FAMILIAR_ANGLES)
