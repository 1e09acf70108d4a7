"""Lint: a `^` that looks like a power, but is XOR."""

from collections.abc import Iterator
from enum import IntEnum
from fractions import Fraction

from pbtc.diagnostics.errors import Diagnostic, WarningCode
from pbtc.diagnostics.source import Span
from pbtc.lint.syntax_index import SyntaxIndex
from pbtc.syntax import tree
from pbtc.syntax.scopes import Local, nodes_in

_HELP = "write `**` for a power, or `a ^ ((b))`, with double brackets, if you mean XOR"
_ARITHMETIC = {"+", "-", "*", "/", "//", "%"}
_LEAST_MASK = 10  # A smaller number after a spaced `^` is more likely an exponent.


class _Reads(IntEnum):
    """What an expression depends on, in order: from only literals up to registers."""

    CONSTANTS = 0
    ARGUMENT = 1  # A function's argument, which may be a number or a register.
    REGISTER = 2


def powers(index: SyntaxIndex) -> Iterator[Diagnostic]:
    if uses := list(index.uses_of("^")):
        judge = _PowerOrXor(index)
        for left, sign, right in uses:
            if judge.is_power(left, sign, right):
                yield Diagnostic(WarningCode.XOR_AS_POWER, "`^` is XOR, not a power", sign, _HELP)


class _PowerOrXor:
    """Guesses whether a `^` is meant as a power, from its operands and spacing."""

    def __init__(self, index: SyntaxIndex) -> None:
        self._meanings = index.meanings
        self._in_formulas: set[tree.Node] = set()
        self._locals: dict[Local, _Reads] = {}
        for node in index.nodes:
            if isinstance(node, tree.Protocol | tree.Quantum | tree.Phase):
                self._in_formulas.update(nodes_in(node))
        # In source order, so that the locals that each one reads are already classified.
        for meaning in self._meanings.values():
            if isinstance(meaning, Local) and meaning not in self._locals:
                self._locals[meaning] = self._local_reads(meaning)

    def is_power(self, left: tree.Expression, sign: Span, right: tree.Expression) -> bool:
        text = sign.source.text
        if "((" in text[sign.end : right.span.start]:
            return False
        # `^` binds loosely, so in `3 * x^2 + 1` its operands are not the base and the exponent.
        base = left if ")" in text[left.span.end : sign.start] else _outermost(left, -1)
        exponent = right if "(" in text[sign.end : right.span.start] else _outermost(right, 0)
        tight = not (text[sign.start - 1].isspace() and text[sign.end].isspace())
        if _literal(base) not in (None, 0, 1):
            return True
        power = _literal(exponent)
        if power is not None and power not in (0, 1) and (tight or power < _LEAST_MASK):
            return True
        if _is_bits(left) or _is_bits(right):
            return False
        below, above = self._reads(base), self._reads(exponent)
        if below is above is _Reads.REGISTER:
            return False
        if tight or base is not left or exponent is not right or left in self._in_formulas:
            return True
        # What is left is spaced and stands alone, like `x ^ mask` or `def f(a, b) = a ^ b`.
        return below is _Reads.CONSTANTS or (below, above) == (_Reads.ARGUMENT, _Reads.CONSTANTS)

    def _reads(self, node: tree.Node) -> _Reads:
        meanings = (self._meanings.get(n) for n in nodes_in(node) if isinstance(n, tree.Name))
        found = (self._locals.get(m, _Reads.CONSTANTS) for m in meanings if isinstance(m, Local))
        return max(found, default=_Reads.CONSTANTS)

    def _local_reads(self, local: Local) -> _Reads:
        match local.owner:
            case tree.Constant(value=source) | tree.Loop(over=source):
                return self._reads(source)
            case tree.Comprehension(clauses=clauses):
                return self._reads(dict(clauses)[local.name])
            case tree.Operation():
                return _Reads.CONSTANTS
            case tree.Function() | tree.Anonymous():
                return _Reads.ARGUMENT
        return _Reads.REGISTER


def _outermost(node: tree.Expression, end: int) -> tree.Expression:
    """The first (`end` = 0) or last (`end` = −1) operand of unbracketed arithmetic."""
    while isinstance(node, tree.Chain) and node.operators[0] in _ARITHMETIC:
        whole, node = node.span, node.operands[end]
        if (node.span.end != whole.end) if end else (node.span.start != whole.start):
            break
    return node


def _literal(node: tree.Expression) -> Fraction | None:
    match node:
        case tree.Number():
            return node.value
        case tree.Unary(operator="-", operand=tree.Number(value=value)):
            return -value
    return None


def _is_bits(node: tree.Expression) -> bool:
    """Whether the expression is plainly a truth value or a pattern of bits."""
    match node:
        case tree.Unary():
            return node.operator != "-"
        case tree.Chain(operators=(*_, "%")):
            return _literal(node.operands[-1]) == 2
        case tree.Chain():
            return node.operators[0] not in (*_ARITHMETIC, "**")
    return _literal(node) in (0, 1)
