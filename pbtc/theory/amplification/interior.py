"""Least squares under linear inequalities, by Mehrotra's interior-point method.

The polynomial's constraints must hold to 1e-13, beside others with room of order 1. scipy's
solvers stop near 1e-9. Here each step is a QR factorisation, which loses no digits to that spread.
"""

import numpy as np

from pbtc.theory.dimensions import Floats

_STEPS = 100
_GAP = 1e-4  # Of the sum of squares.
_TO_THE_BOUNDARY = 0.995


def least_squares_within(
    fit: Floats, wanted: Floats, rows: Floats, room: Floats, start: Floats, enough: float
) -> Floats:
    """Minimises |fit · x − wanted| subject to rows · x ≤ room, stopping early below `enough`.

    `start` must be strictly feasible.
    """
    x, slack = start, room - rows @ start
    prices = np.sum((fit @ x - wanted) ** 2) / len(slack) / slack
    for _ in range(_STEPS):
        residual, gap = fit @ x - wanted, slack @ prices
        if gap <= _GAP * (residual @ residual) + enough**2:
            break
        newton = _Newton(fit, residual, rows, slack, prices)
        _, slack_step, price_step, length = newton.toward(np.zeros(len(slack)))
        hoped = (slack + length * slack_step) @ (prices + length * price_step)
        centre = max(float(hoped / gap) ** 3, 1e-3) * float(gap) / len(slack)
        step, slack_step, price_step, length = newton.toward(centre - slack_step * price_step)
        length *= _TO_THE_BOUNDARY
        x, slack = x + length * step, slack + length * slack_step
        prices = prices + length * price_step
    return x


class _Newton:
    """The linearised KKT conditions at one point, factorised once for predictor and corrector."""

    def __init__(
        self, fit: Floats, residual: Floats, rows: Floats, slack: Floats, prices: Floats
    ) -> None:
        self._residual, self._slack, self._prices = residual, slack, prices
        self._scales = np.sqrt(prices / slack)
        self._q, self._r = np.linalg.qr(np.vstack([fit, rows * self._scales[:, None]]))

    def toward(self, products: Floats) -> tuple[Floats, Floats, Floats, float]:
        """A Newton step of the interior-point method, and its largest feasible length."""
        slack, prices = self._slack, self._prices
        pull = -np.concatenate([self._residual, products / slack / self._scales]) @ self._q
        slack_step = -(self._q[len(self._residual) :] @ pull) / self._scales
        price_step = (products - prices * slack_step) / slack - prices
        shrinking = max((-slack_step / slack).max(), (-price_step / prices).max(), 1)
        return np.linalg.solve(self._r, pull), slack_step, price_step, 1 / shrinking
