"""Lowers one iteration of a batch, with placeholders for the gates that all iterations share."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from math import tau
from typing import NamedTuple

from pbtc.algebra.angle import leaves_of
from pbtc.algebra.expr import Expr, Leaf
from pbtc.algebra.knowledge import Knowledge
from pbtc.algebra.operators import product
from pbtc.algebra.ratio import Ratio
from pbtc.circuit.gates import Qubit, rotation_counts, snapped
from pbtc.circuit.instructions import Block, Call, Instruction, Operation, wires_of
from pbtc.lower.arithmetic.values import Evaluator
from pbtc.lower.building.bits import Bit
from pbtc.lower.building.site import Site
from pbtc.lower.loops.terms import Increment, Rotation, Shift, Term
from pbtc.lower.rotations.register_angle import y_to_z
from pbtc.lower.rotations.two_level import on_two_levels
from pbtc.program import statements as s

IsFixed = Callable[[Leaf], bool]  # Whether a variable has the same value in every iteration.


class Deferred(NamedTuple):
    """A term that one iteration leaves to its batch, and the qubit that it acts on.

    A global phase has no qubit. `is_controlled` says whether the loop's own control applies.
    """

    term: Term
    is_controlled: bool
    known: Knowledge
    qubit: Qubit | None = None


class Iteration(NamedTuple):
    """An iteration's gates, cut at its deferred terms: there is one more segment than terms."""

    segments: list[Block]
    deferred: list[Deferred]


def term_of(step: s.Statement, is_fixed: IsFixed) -> Term | None:
    """The part of a statement that is the same in every iteration, if batching it may pay."""
    if isinstance(step, s.Update):
        ends = step.known.tight(step.value)
        is_count = not step.xor and step.target.width > 1 and ends in ((0, 1), (-1, 0))
        if is_count and is_fixed(step.target) and not step.value.is_classical:
            return Increment(step.target, sum(ends))
    elif isinstance(step, s.Rotate) and all(map(is_fixed, leaves := leaves_of(step.angle))):
        if leaves or _is_costly(2 * float(step.angle.radians({}))):
            return Rotation(step.angle, Fraction(1))
    elif isinstance(step, s.Phase) and (parts := _factored(step.angle.ratio, is_fixed)):
        turns, value = parts
        if turns.is_constant:
            factor = value.split()[0] if value.terms else 1
            return Shift(turns) if _is_costly(tau * float(turns.scale * factor % 1)) else None
        # Each term may round an angle, and the error budget has only one for each iteration.
        if step.known.tight(value) in ((0, 1), (-1, 0)):
            return Shift(turns)
    return None


class Deferral:
    """Stands in for the lowering of statements while the iterations of a batch are recorded."""

    def __init__(self, is_fixed: IsFixed, counts: bool) -> None:
        """A batch either `counts`, and defers only increments, or defers only angles."""
        self._is_fixed, self._counts = is_fixed, counts
        self._placeholders: dict[object, Deferred] = {}

    def takes(self, control: Bit, site: Site, step: s.Action) -> bool:
        """Lowers a statement with placeholders, if it has a term. `control` is the loop's."""
        term = term_of(step, self._is_fixed)
        if term is None or isinstance(term, Increment) != self._counts:
            return False
        match step, term:
            case s.Rotate(_, known, cells, first, second, _, occupied), Rotation():
                act = partial(self._rotation, control, term)
                on_two_levels(site.knowing(known), cells, first, second, act, occupied)
            case s.Update(known=known, value=value), Increment():
                self._flag(control, site.knowing(known), term, value * term.sign)
            case s.Phase(known=known, angle=angle), Shift():
                parts = _factored(angle.ratio, self._is_fixed)
                assert parts
                self._phase(control, site.knowing(known), *parts)
        return True

    def cut(self, body: Block) -> Iteration:
        segments: list[list[Instruction]] = [[]]
        deferred = []
        for step in body:
            if isinstance(step, Call) and (found := self._placeholders.get(step.callee)):
                qubit = next((Qubit(name, at) for name, at, _ in step.registers[0]), None)
                term = found.term.inverse() if step.adjoint else found.term
                deferred.append(found._replace(term=term, qubit=qubit))
                segments.append([])
            else:
                segments[-1].append(step)
        return Iteration([tuple(segment) for segment in segments], deferred)

    def _rotation(self, control: Bit, term: Rotation, site: Site, target: Qubit) -> None:
        builder = site.builder

        def turn(share: Fraction) -> None:
            with builder.computed(partial(y_to_z, builder, target)):
                self._defer(control, site, Rotation(term.angle, share), target)

        if site.control in (True, control):
            turn(Fraction(1))
            return
        turn(Fraction(1, 2))
        with builder.computed(lambda: builder.flip(target, site.control)):
            turn(Fraction(-1, 2))

    def _phase(self, control: Bit, site: Site, turns: Ratio, value: Expr) -> None:
        low, high = site.known.tight(value)
        if (low, high) in ((0, 1), (-1, 0)):
            self._flag(control, site, Shift(turns if high else -turns), value * (low + high))
            return
        scale, form = value.split() if value.terms else (0, Expr(0))

        def weighted() -> Iterator[tuple[Bit, int]]:
            yield True, value.constant
            yield from ((bit, scale * own) for bit, own in Evaluator(site).number(form).weighted())

        with site.builder.computed(lambda: list(weighted())) as bits:
            for bit, weight in bits:
                if bit is not False and (turns.scale * weight).denominator > 1:
                    self._conjunction(control, site, Shift(Ratio(turns.scale * weight)), [bit])

    def _flag(self, control: Bit, site: Site, term: Term, condition: Expr) -> None:
        with site.builder.computed(lambda: Evaluator(site).conjuncts(condition)) as bits:
            self._conjunction(control, site, term, bits)

    def _conjunction(self, control: Bit, site: Site, term: Term, bits: list[Bit]) -> None:
        builder = site.builder
        own = [] if site.control == control else [site.control]
        with builder.computed(lambda: builder.all_of([*own, *bits])) as bit:
            if bit is True and isinstance(term, Shift):
                self._defer(control, site, term, None)
                return
            with builder.computed(lambda: builder.plain([bit])) as (qubit,):
                self._defer(control, site, term, qubit)

    def _defer(self, control: Bit, site: Site, term: Term, qubit: Qubit | None) -> None:
        placeholder = Operation("deferred", {}, ())
        self._placeholders[placeholder] = Deferred(term, site.control == control, site.known)
        site.builder.body.append(Call(placeholder, (wires_of([qubit] if qubit else []),)))


def _factored(turns: Ratio, is_fixed: IsFixed) -> tuple[Ratio, Expr] | None:
    """A phase as a fixed factor times an integer formula of the iteration's own registers."""
    own = [factor for factor in turns.above if not all(map(is_fixed, factor.leaves))]
    fixed = Ratio(turns.scale, tuple(f for f in turns.above if f not in own), turns.below)
    if not all(map(is_fixed, fixed.leaves)) or any(factor.is_classical for factor in own):
        return None
    return fixed, product(own)


def _is_costly(radians: float) -> bool:
    return bool(rotation_counts(snapped(radians)).rotations)
