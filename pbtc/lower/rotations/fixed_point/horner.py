"""Chooses the precision of each step of Horner's rule. Errors are in ulps of the result."""

from collections.abc import Sequence
from math import ceil, log2
from typing import NamedTuple


class HornerStep(NamedTuple):
    """The precision of one multiply-add of Horner's rule, which uses `rows` bits of x."""

    guard: int  # Bits kept below the result's last bit.
    rows: int


class Horner(NamedTuple):
    """The error and cost model of Horner's rule, for x = Σ ±2^−i over i = 1..digits."""

    sizes: Sequence[float]  # Bounds on the coefficients, from the constant up.
    digits: int

    def steps(self, tolerance: float) -> list[HornerStep]:
        """Greedily picks each step's precision, so that the errors total at most `tolerance`."""
        steps = [self._coarse(order, tolerance) for order in range(len(self.sizes))]
        error = sum(self._error(order, step) for order, step in enumerate(steps))
        moves = [self._best_refinement(order, step) for order, step in enumerate(steps)]
        while error > tolerance:
            order = max(range(len(steps)), key=moves.__getitem__)
            error += self._error(order, moves[order][1]) - self._error(order, steps[order])
            steps[order] = moves[order][1]
            moves[order] = self._best_refinement(order, steps[order])
        # The last refinement may have left room for smaller ones to be taken back.
        for order in range(len(steps)):
            for step in HornerStep(-1, 0), HornerStep(0, -1):
                coarser = HornerStep(steps[order].guard + step.guard, steps[order].rows + step.rows)
                extra = self._error(order, coarser) - self._error(order, steps[order])
                if coarser.guard >= 1 and coarser.rows >= 1 and error + extra <= tolerance:
                    steps[order], error = coarser, error + extra
        return steps

    def coefficient_bits(self, order: int, step: HornerStep) -> float:
        return max(1, log2(self.sizes[order]) + step.guard + 1.5)

    def adder_bits(self, order: int, step: HornerStep) -> float:
        """The approximate total width of the adders in one step of Horner's rule."""
        if not step.rows:
            return 0
        widest = max(step.rows, log2(self._inner(order)) + step.guard + 1.5)
        return self.coefficient_bits(order, step) + step.rows * (widest - (step.rows - 1) / 2)

    def _inner(self, order: int) -> float:
        return sum(self.sizes[order + 1 :])

    def _error(self, order: int, step: HornerStep) -> float:
        # The distances from v/2, v/4, ... to the nearest integers average a third at most,
        # because twice one distance plus that of the doubled number is at most 1.
        rounding = 1 / 2 + (step.rows / 3 + 1 / 6 if step.rows else 0)
        unread = self._inner(order) / 2.0**step.rows if step.rows < self.digits else 0
        return rounding / 2.0**step.guard + unread

    def _coarse(self, order: int, tolerance: float) -> HornerStep:
        share = 2 * tolerance / len(self.sizes)
        inner = self._inner(order)
        rows = min(self.digits, max(1, ceil(log2(inner / share)))) if inner else 0
        return HornerStep(max(1, int(log2((rows / 3 + 1 / 2) / share))), rows)

    def _best_refinement(self, order: int, step: HornerStep) -> tuple[float, HornerStep]:
        """The best added bit of precision for a Horner step, by error saved per adder bit."""
        finer = [HornerStep(step.guard + 1, step.rows)]
        if 0 < step.rows < self.digits:
            finer.append(HornerStep(step.guard, step.rows + 1))
        error, bits = self._error(order, step), self.adder_bits(order, step)
        return max(
            ((error - self._error(order, new)) / (1 + self.adder_bits(order, new) - bits), new)
            for new in finer
        )
