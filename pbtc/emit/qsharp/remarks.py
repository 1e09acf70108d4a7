"""The comments in Circuits.qs, written in terms of the surrounding Q# operation's variables."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import PurePath

from pbtc.algebra.expr import Atom, Cell, Expr, Kind, Leaf, Term, in_order
from pbtc.circuit.instructions import Mention, Remark, Wires
from pbtc.diagnostics.source import Source, Span
from pbtc.emit.qsharp.formulas import linear
from pbtc.emit.qsharp.names import Names

_LARGEST_FORMULA = 24  # In nodes. Of a larger one, only what it reads is named.
_LONGEST_LIST = 8
_TESTS = {Kind.NEGATIVE: ("<", ">="), Kind.ZERO: ("==", "!=")}
_INFIX = {
    Kind.PRODUCT: "*",
    Kind.QUOTIENT: "/",
    Kind.REMAINDER: "%",
    Kind.ALL: "and",
    Kind.AND: "&&&",
    Kind.OR: "|||",
    Kind.XOR: "^^^",
    Kind.LEFT: "<<<",
    Kind.RIGHT: ">>>",
}


def remark_text(remark: Remark, names: Names, qubits: Callable[[Wires], str]) -> str:
    """A comment that says what some gates do, and which source line they come from."""
    wording = _Wording(names, {cell: qubits(wires) for cell, wires in remark.homes})
    text = remark.text.format(*map(wording.mention, remark.mentions))
    undoes = "Inverse of: " if remark.undone else ""
    return f"{undoes}{text} ({_place(remark.span)})" if remark.span else undoes + text


def _place(span: Span) -> str:
    # A file's folder depends on where pbtc ran, and the project must not.
    path = PurePath(span.source.name)
    name = path.as_posix() if path.parent == PurePath("std") else path.name
    return f"{name}:{bisect_left(_line_ends(span.source), span.start) + 1}"


@lru_cache(maxsize=16)
def _line_ends(source: Source) -> list[int]:
    """The offsets of a source file's line ends, cached for looking up many line numbers."""
    return [found.start() for found in re.finditer("\n", source.text)]


def _is_bit(atom: Atom) -> bool:
    if isinstance(atom, Term):
        return atom.kind is Kind.ALL
    return isinstance(atom, Cell) and (atom.low, atom.high) == (0, 1)


class _Wording:
    """Prints formulas for comments, with each register named by its Q# qubits."""

    def __init__(self, names: Names, cells: dict[Cell, str]) -> None:
        self._names, self._cells = names, cells

    def mention(self, mention: Mention) -> str:
        if not isinstance(mention, Expr):
            return self._list(mention if isinstance(mention, tuple) else in_order(mention))
        if mention.size > _LARGEST_FORMULA:
            return f"a function of {self._list(in_order(mention.leaves))}"
        return self._formula(mention)

    def _list(self, leaves: Iterable[Leaf]) -> str:
        words = list(map(self._operand, leaves))
        if len(words) > _LONGEST_LIST:
            return f"{', '.join(words[:_LONGEST_LIST])} and {len(words) - _LONGEST_LIST:,} more"
        return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)

    def _formula(self, value: Expr) -> str:
        if isinstance(value.atom, Term):
            return self._term(value.atom)
        negated = (1 - value).atom
        if isinstance(negated, Term) and negated.kind in _TESTS:
            return self._test(negated, holds=False)
        if negated and _is_bit(negated):
            return f"not {self._operand(negated)}"
        return linear(value, self._operand)

    def _operand(self, atom: Atom) -> str:
        if isinstance(atom, Term):
            return f"({self._term(atom)})" if atom.kind in _INFIX | _TESTS else self._term(atom)
        return (
            self._cells[atom] if isinstance(atom, Cell) else self._names.variable(atom, atom.name)
        )

    def _term(self, term: Term) -> str:
        if term.kind in _TESTS:
            return self._test(term, holds=True)
        words = list(map(self._formula, term.operands))
        if term.kind not in _INFIX:
            return f"{term.kind.value}({', '.join(words)})"
        if term.kind is not Kind.ALL:
            words = [f"({word})" if " " in word else word for word in words]
        return f" {_INFIX[term.kind]} ".join(words)

    def _test(self, term: Term, holds: bool) -> str:
        (difference,) = term.operands
        left = sum((Expr.of(atom) * k for atom, k in difference.terms if k > 0), Expr(0))
        if left.is_constant:
            left = Expr(difference.constant)
        sides = (linear(side, self._operand) for side in (left, left - difference))
        return f" {_TESTS[term.kind][not holds]} ".join(sides)
