"""Lowers the loss in fidelity by Levenberg–Marquardt steps on the QSVT phases themselves.

The convex design makes the amplitude Q inside Π_out real. Fidelity asks less: that |Q| be near 1,
and that Q agree among the singular values of one Young diagram λ. That saves a fifth of the degree.
"""

import numpy as np

from pbtc.theory.amplification.loss import ListedLoss
from pbtc.theory.amplification.phases import Amplitudes
from pbtc.theory.dimensions import Floats

_STEPS = 12
_BINS_PER_RIPPLE = 8
_LEAST_GAIN = 0.01
# The convex design's phases read the same backwards, which is a saddle point of the loss.
_NUDGE = 1e-3
_FIRST_DAMPING, _MOST_DAMPING = 1e-4, 10.0


def refined(phases: Floats, loss: ListedLoss, shrinkage: float) -> Floats:
    """Phases near these that usually lose less, for a constant G. The caller must compare them."""
    model = _Model(loss, shrinkage, len(phases))
    phases = phases + _NUDGE * np.sin(np.arange(len(phases)) ** 2)
    (value, gradient, hessian), damping = model.at(phases), _FIRST_DAMPING
    for _ in range(_STEPS):
        while damping < _MOST_DAMPING:
            moved = phases - np.linalg.solve(hessian + damping * np.eye(len(phases)), gradient)
            if (there := model.at(moved))[0] < value:
                break
            damping *= 4
        else:
            break
        is_slight = there[0] > (1 - _LEAST_GAIN) * value
        phases, (value, gradient, hessian), damping = moved, there, damping / 3
        if is_slight:
            break
    return phases


class _Model:
    """The loss as a quadratic form in the final amplitudes, with close singular values merged."""

    def __init__(self, loss: ListedLoss, shrinkage: float, degree: int) -> None:
        # Imported here because commands that only check a file seldom need scipy.
        from scipy.sparse import csr_array

        angles, pairs = np.arcsin(loss.values * shrinkage), loss.pairs
        bins = np.unique(angles * degree * _BINS_PER_RIPPLE // np.pi, return_inverse=True)[1]
        centres = np.bincount(bins, loss.weights * angles) / np.bincount(bins, loss.weights)
        self._values = np.sin(centres)
        scale = loss.linear_weights.sum()
        self._outside = np.bincount(bins, loss.linear_weights) / scale
        share = loss.g.paired / loss.success / scale
        overlaps = csr_array((pairs.amplitudes, (pairs.smaller, bins[loss.places])))
        self._own, self._shared = (
            np.bincount(bins, loss.slopes) * share,
            overlaps.T @ overlaps * share,
        )

    def at(self, phases: Floats) -> tuple[float, Floats, Floats]:
        """The loss, half its gradient, and Gauss and Newton's half of its Hessian."""
        inside, outside = _with_derivatives(phases, self._values)
        gram = np.zeros((len(phases) + 1,) * 2)
        for part in inside.real, inside.imag:
            gram += part.T @ (self._own[:, None] * part - self._shared @ part)
        for part in outside.real, outside.imag:
            gram += part.T @ (self._outside[:, None] * part)
        return float(gram[0, 0]), gram[1:, 0], gram[1:, 1:]


def _with_derivatives(phases: Floats, values: Floats) -> tuple[Amplitudes, Amplitudes]:
    """The amplitudes inside and outside Π_out, as a column, and then their derivatives."""
    cosines, states = np.sqrt(1 - values**2), np.empty((2, len(phases), len(values)), complex)
    a, b = np.ones(len(values), complex), np.zeros(len(values), complex)
    for j, turn in enumerate(np.exp(1j * phases)):
        a, b = states[:, j] = (values * a + cosines * b) * turn, (cosines * a - values * b) / turn
    # A phase's generator i Z has a part along the state, and one across it, which each later
    # reflection negates.
    along = 1j * (np.abs(states[0]) ** 2 - np.abs(states[1]) ** 2)
    across = -2j * states[0] * states[1] * (-1.0) ** np.arange(len(phases))[::-1, None]
    inside, outside = along * a - across * b.conj(), along * b + across * a.conj()
    return np.vstack([a, inside]).T, np.vstack([b, outside]).T
