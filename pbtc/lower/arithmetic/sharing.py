"""Common-subexpression elimination for division: nearby `a // b` and `a % b` share a divider."""

from collections.abc import Iterator
from typing import NamedTuple

from pbtc.algebra.expr import Expr, Kind, Term
from pbtc.algebra.knowledge import Knowledge
from pbtc.diagnostics.source import Span
from pbtc.lower.arithmetic.values import Evaluator
from pbtc.lower.building.bits import Number, qubit_of
from pbtc.lower.building.remarks import Caption
from pbtc.lower.building.site import Site
from pbtc.program import effects
from pbtc.program import statements as s

# A division's ancillas are held for at most this many statements.
_REACH = 64


class Shared(NamedTuple):
    """A quotient and remainder that are computed once, for the next few statements to share."""

    terms: list[Term]
    statements: int
    known: Knowledge
    span: Span


def shared_division(site: Site, block: s.Block, start: int) -> Shared | None:
    """A division in the statement at `start` that it or a later statement needs again, if any."""
    first = block[start]
    if not isinstance(first, s.Update | s.AddModulo | s.Let | s.If):
        return None
    direct = _divisions(first)
    # What is only inside the last statement is shared there, as in each arm of an `else if` chain.
    candidates = direct if start == len(block) - 1 else _uses(first)
    for term in sorted(dict.fromkeys(candidates), key=lambda use: use.size):
        if term in site.shared or _is_free(term):
            continue
        cells, uses, length = Expr.of(term).cells, list[Term](), 0
        for count, step in enumerate(block[start : start + _REACH], 1):
            if any(first.known.overlap(c, w) for w in effects.written((step,)) for c in cells):
                break
            own = [use for use in _uses(step) if use.operands == term.operands]
            # When qubits have priority, a division's ancillas are not held across other work.
            is_update = bool(own) and isinstance(step, s.Update | s.AddModulo)
            if site.style.is_narrow and not (is_update or isinstance(step, s.Assume)):
                break
            uses, length = uses + own, count if own else length
        # Uses that are all inside the statement are shared there, where more is known.
        if len(uses) > 1 and (term in direct or length > 1):
            terms = sorted(set(uses), key=lambda use: use.key)
            return Shared(terms, length, first.known, first.span)
    return None


def divided(site: Site, shared: Shared) -> dict[Term, Number]:
    """Computes a division that several statements share. The caller uncomputes it."""
    caption = Caption(site, shared.span)
    evaluator, results = Evaluator(site.knowing(shared.known)), dict(site.shared)
    operands = {qubit for cell in Expr.of(shared.terms[0]).cells for qubit in site.qubits(cell)}
    for term in shared.terms:
        number = evaluator.number(Expr.of(term))
        bits = list(number.bits)
        for place, bit in enumerate(bits):
            # A later gate may read an operand too, and no gate can take a qubit twice.
            if not isinstance(bit, bool) and qubit_of(bit) in operands:
                (bits[place],) = site.builder.copy([bit])
        results[term] = Number(tuple(bits), number.signed)
    caption.division(shared.terms[0].operands)
    return results


def _is_free(term: Term) -> bool:
    divisor = term.operands[1]
    by_power_of_two = divisor.is_constant and divisor.constant.bit_count() == 1
    return Expr.of(term).is_classical or (by_power_of_two and divisor.constant > 0)


def _uses(step: s.Statement) -> Iterator[Term]:
    """The divisions in a statement and its nested blocks, other than in loops and externs."""
    pending = [step]
    while pending:
        yield from _divisions(step := pending.pop())
        if not isinstance(step, s.Loop | s.Extern):
            pending += reversed([part for inner in effects.blocks_in(step) for part in inner])


def _divisions(step: s.Statement) -> list[Term]:
    """The distinct quotients and remainders in a statement's own formula."""
    if not (isinstance(step, s.Update | s.AddModulo | s.Let | s.If) and effects.has_gates((step,))):
        return []
    found: dict[Term, None] = {}
    pending = [step.condition if isinstance(step, s.If) else step.value]
    while pending:
        for atom, _ in pending.pop().terms:
            if isinstance(atom, Term) and atom not in found:
                found[atom] = None
                pending += atom.operands
    return [term for term in found if term.kind in (Kind.QUOTIENT, Kind.REMAINDER)]
