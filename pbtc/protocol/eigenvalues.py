"""A protocol as numbers: its measurement's acceptance probabilities g, and resource weights."""

from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pbtc.algebra.expr import Expr
from pbtc.algebra.ratio import Ratio
from pbtc.check.checker import Checker, guarded
from pbtc.check.expressions import numbers
from pbtc.check.expressions.coerce import read
from pbtc.check.expressions.tabulate import constant_of, diagram_weights, tabulate, written
from pbtc.check.state.frame import Frame
from pbtc.check.state.values import Function, Radical, Value
from pbtc.diagnostics.errors import Code, error
from pbtc.diagnostics.source import Span
from pbtc.protocol.declaration import Declaration
from pbtc.reals.nodes import Real
from pbtc.syntax import tree
from pbtc.theory.amplification.loss import Acceptance, WeightedLoss, WorstLoss, loss_of
from pbtc.theory.amplification.spectrum import (
    Spectrum,
    epr_spectrum,
    possible_spectrum,
    resource_spectrum,
)
from pbtc.theory.diagrams import Shapes, addable, count_diagrams, largest_size, sample_diagrams
from pbtc.theory.dimensions import Floats
from pbtc.theory.merit import (
    CellAcceptance,
    DiagramAcceptance,
    Merit,
    figures_of_merit,
    optimal_probabilistic_figures,
    standard_figures,
)
from pbtc.theory.recycling import recycled_figures
from pbtc.theory.sampled import sampled_figures, sampled_standard_figures

_CHECKED_DIAGRAMS = 100_000
_SAMPLED_DIAGRAMS = 5_000
_ROUNDING = 1e-12


class Eigenvalues:
    """Evaluates a protocol's measurement and resource on arrays of Young diagrams."""

    def __init__(self, checker: Checker, declaration: Declaration) -> None:
        self._checker, self.declaration = checker, declaration

    def g_cell(self, shapes: Shapes, row: int) -> Any:
        return self._g(self.declaration.g_cell, shapes, row)

    def g_diagram(self, shapes: Shapes) -> Any:
        return self._g(self.declaration.g_diagram, shapes, None)

    @cached_property
    def acceptances(self) -> tuple[CellAcceptance, DiagramAcceptance]:
        """`g_cell` and `g_diagram`, which for a constant G need not evaluate the source."""
        if not (constants := self.checked_constants()):
            return self.g_cell, self.g_diagram
        return (
            lambda shapes, _: np.full(len(shapes), constants[0]),
            lambda shapes: np.full(len(shapes), constants[1]),
        )

    @cached_property
    def constant_g(self) -> tuple[Ratio | Real, Ratio | Real] | None:
        """The measurement's two acceptance probabilities, if the Young diagram changes neither."""
        declaration, span = self.declaration, self.declaration.fields["measurement"].span
        d, frame = declaration.dimension, self._checker.frame()
        with guarded(span):
            g_cell, *others = {
                constant_of(frame, declaration.g_cell, n - 1, d, [Expr(row)], span)
                for n in declaration.measured_ports
                for row in range(1, d + 1)
            }
            g_diagram, *more = {
                constant_of(frame, declaration.g_diagram, n, d, [], span)
                for n in declaration.measured_ports
            }
        varies = others or more
        return None if varies or g_cell is None or g_diagram is None else (g_cell, g_diagram)

    @property
    def can_fail(self) -> bool:
        """Whether the measurement may announce failure: whether G is not the constant 1."""
        return self.checked_constants() != (1, 1)

    @cached_property
    def accepts_diagrams(self) -> bool:
        """Whether a measurement on qubits has g_diagram > 0. Their only such diagram is one row."""
        return bool(self.g_diagram(np.array([[self.declaration.ports, 0]]))[0])

    def worst_case_spectrum(self) -> Spectrum:
        """The singular values that amplification can meet, for any state of Alice's qudits."""
        declaration = self.declaration
        n, d, k = declaration.ports, declaration.dimension, declaration.inputs
        return self._with_heights(possible_spectrum(n, d, k))

    def weighted_spectrum(self) -> Spectrum:
        """The singular values that amplification meets, weighted by the declared resource."""
        declaration = self.declaration
        n, d, k = declaration.ports, declaration.dimension, declaration.inputs
        if declaration.has_epr_pairs and k == 1:
            return self._with_heights(epr_spectrum(n, d))
        return self._with_heights(resource_spectrum(n, d, k, self.weights))

    def fidelity_loss(self) -> WeightedLoss | WorstLoss:
        """How amplification changes the protocol's fidelity and success probability."""
        declaration, constants = self.declaration, self.checked_constants()
        n, d, k = declaration.ports, declaration.dimension, declaration.inputs
        g = Acceptance(*constants) if constants else Acceptance(1, 0, self._heights)
        return loss_of(n, d, k, g, self.weights, declaration.has_epr_pairs)

    def _with_heights(self, spectrum: Spectrum) -> Spectrum:
        if self.constant_g:
            return spectrum
        return replace(spectrum, heights=self._heights(spectrum.values))

    def _heights(self, values: Floats) -> Floats:
        """√g_cell at each singular value σ, for qubits, where t = 2 n σ² determines λ and a."""
        n = self.declaration.ports
        eigenvalues = np.rint(2 * n * values**2).astype(np.int64)
        # A cell in row 1 has t = λ₁ + 2, which is over n/2 + 1. One in row 2 has t = λ₂ + 1.
        in_first = 2 * eigenvalues > n + 2
        second = np.where(in_first, n + 1 - eigenvalues, eigenvalues - 1)
        shapes, g = np.column_stack([n - 1 - second, second]), np.empty(len(values))
        for row, chosen in (1, in_first), (2, ~in_first):
            g[chosen] = self.g_cell(shapes[chosen], row)
        return np.sqrt(g)

    def weights(self) -> Any:
        declaration, span = self.declaration, self.declaration.fields["resource"].span
        with guarded(span):
            frame = self._checker.frame()
            return diagram_weights(
                frame, declaration.weights, declaration.ports, declaration.dimension, span
            )

    @property
    def needs_listing(self) -> bool:
        """Whether theory can give this protocol's figures only by listing every Young diagram."""
        declaration = self.declaration
        return declaration.rounds > 1 or not (
            self._has_closed_form or (declaration.has_epr_pairs and declaration.inputs == 1)
        )

    @cached_property
    def figures(self) -> Merit:
        """Fidelity and success probability: exact, or sampled if there are too many terms."""
        declaration, constants = self.declaration, self.checked_constants()
        n, d, k = declaration.ports, declaration.dimension, declaration.inputs
        listed = n <= largest_size(d)
        if not listed and self.needs_listing:
            message = (
                f"{n:,} ports of dimension {d} have too many Young diagrams to list, and `theory` "
                "can sample them only for one input over EPR pairs"
            )
            message += ", in one round" * (declaration.rounds > 1)
            hint = f"use at most {largest_size(d):,} ports at this dimension"
            field = "inputs" if declaration.has_epr_pairs else "resource"
            field = "rounds" if declaration.rounds > 1 else field
            raise error(Code.LIMIT, message, declaration.fields[field].span, help=hint)
        if declaration.rounds > 1:
            return recycled_figures(n, d, declaration.rounds, *self.acceptances, self.weights())
        if constants is None:
            g = self.acceptances
            if listed:
                return Merit(*figures_of_merit(n, d, *g, self.weights()))
            return sampled_figures(n, d, *g)
        if self._has_closed_form:
            standard = optimal_probabilistic_figures(n, d, k)
        elif listed:
            standard = standard_figures(n, d, k, self.weights())
        else:
            standard = sampled_standard_figures(n, d)
        return standard.under(*constants)

    def check(self) -> list[str]:
        """Refuses an acceptance probability outside [0, 1]. Gives a note if it only sampled."""
        if self.checked_constants():
            return []
        n, d = self.declaration.ports, self.declaration.dimension
        total = count_diagrams(n, d)
        tried = total if total <= _CHECKED_DIAGRAMS else _SAMPLED_DIAGRAMS
        sizes = *self.declaration.measured_ports, n - self.declaration.rounds
        for larger, smaller in pairwise(sample_diagrams(size, d, tried) for size in sizes):
            for row in range(1, d + 1):
                self.g_cell(smaller[addable(smaller, row)], row)
            self.g_diagram(larger[larger[:, -1] == 0])
        if tried == total:
            return []
        many = f"{total:,}" if total < 10**15 else f"about {Decimal(total):.0e}"
        return [
            f"there are {many} Young diagrams, so 0 ≤ g ≤ 1 was checked on a sample of "
            f"{tried:,} that includes the extreme ones"
        ]

    @property
    def _has_closed_form(self) -> bool:
        return self.declaration.has_resource("optimal_probabilistic") and bool(self.constant_g)

    def checked_constants(self) -> tuple[float, float] | None:
        """The constant acceptance probabilities, validated. Several inputs must have them."""
        declaration = self.declaration
        if self.constant_g:
            smaller, larger = np.zeros((2, 1, declaration.dimension), dtype=np.int64)
            smaller[0, 0], larger[0, 0] = declaration.ports - 1, declaration.ports
            return float(self.g_cell(smaller, 1)[0]), float(self.g_diagram(larger)[0])
        if declaration.inputs > 1:
            field = declaration.fields["measurement"]
            name = f"`{field.text}`" if isinstance(field, tree.Name) else "this measurement"
            message = (
                f"{name} has a G that depends on the Young diagram, which is defined only for "
                f"one input, and `inputs` is {declaration.inputs:,}"
            )
            hint = "use `deterministic`, `standard_pgm`, or `generic` with two constant functions"
            raise error(Code.PROTOCOL, message, field.span, help=hint)
        return None

    def _g(self, function: Function, shapes: Shapes, row: int | None) -> Any:
        span = self.declaration.fields["measurement"].span
        more: list[Value] = [Expr(row)] if row else []
        with guarded(span):
            frame = self._checker.frame()
            found = tabulate(frame, function, shapes, more, span)
            values = found.doubles()
            outside = (found.mantissa < 0) | (values > 1 + _ROUNDING)
            # Doubles cannot tell on which side of 1 these lie, but the sign of g − 1 is exact.
            close = abs(values - 1) <= _ROUNDING
            outside[close] = (
                tabulate(frame, _excess(function), shapes[close], more, span).mantissa > 0
            )
        if outside.any():
            bad = int(np.argmax(outside))
            where = (
                f"λ = {written(shapes[bad])} and a = {row}"
                if row
                else f"μ = {written(shapes[bad])}"
            )
            name = ("g_cell" if row else "g_diagram") if function.name == "fn" else function.name
            shown = f"{values[bad]:.6g}"
            shown = {"1": "just above 1", "-0": "just below 0"}.get(shown, shown)
            message = f"`{name}` is {shown} for {where}, outside [0, 1]"
            raise error(Code.PROTOCOL, message, span)
        return np.minimum(values, 1.0)


def _excess(function: Function) -> Function:
    """A function with the sign of g − 1, to test exactly whether a probability g exceeds 1."""

    def call(frame: Frame, arguments: list[Value], span: Span) -> Value:
        g = read(frame, function.call(frame, arguments, span), span)
        return numbers.total([g.square if isinstance(g, Radical) else g, Expr(-1)], span)

    return replace(function, call=call)
