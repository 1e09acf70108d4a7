"""Fitting an ansatz's one-qubit gates to a target, by the Levenberg–Marquardt method."""

from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np

from pbtc.circuit.flat.gates import Keys, Matrix
from pbtc.circuit.synthesis.ansatz import Ansatz
from pbtc.circuit.synthesis.targets import Target

EXACT = 1e-10  # A circuit that is farther from its target is never used.

_CONVERGED = 1e-26  # A squared residual at which only rounding error is left.
_MOST_ITERATIONS = 200
# A fit ends once its loss falls by less than this share over so many iterations.
_STALLED, _WINDOW = 0.01, 4
_FORESEEN_WINDOWS = 4
_FIRST_DAMPING, _LEAST_DAMPING = 1.0, 1e-13


class Fit(NamedTuple):
    """An ansatz with its best decoding, the target's residual, and that vector's squared norm."""

    ansatz: Ansatz
    decoding: Keys
    residual: Matrix
    loss: float

    def is_exact(self, target: Target) -> bool:
        return target.distance(self.ansatz.isometry(target.columns), self.decoding) < EXACT


def evaluated(target: Target, ansatz: Ansatz) -> Fit:
    isometry = ansatz.isometry(target.columns)
    decoding = target.decoding(isometry)
    residual = target.residual(isometry, decoding)
    return Fit(ansatz, decoding, residual, float(np.vdot(residual, residual).real))


def fitted(target: Target, ansatz: Ansatz, bar: float = inf, deadline: float = inf) -> Fit:
    """The nearest local minimum, unless the loss falls too slowly to get under the `bar`.

    SciPy's solvers would need a fixed chart, and a fixed decoding.
    """
    fit, damping, losses = evaluated(target, ansatz), _FIRST_DAMPING, []
    curvature = slope = None
    for _ in range(_MOST_ITERATIONS):
        losses.append(fit.loss)
        if fit.loss < _CONVERGED or monotonic() > deadline:
            break
        rate = fit.loss / losses[-1 - _WINDOW] if len(losses) > _WINDOW else 0
        if rate > 1 - _STALLED or fit.loss * rate**_FORESEEN_WINDOWS > bar:
            break
        if curvature is None or slope is None:
            isometry, tangents = (f(target.columns) for f in (ansatz.isometry, ansatz.tangents))
            jacobian = target.jacobian(isometry, tangents, fit.decoding).view(float)
            curvature, slope = jacobian @ jacobian.T, jacobian @ fit.residual.view(float)
        step = np.linalg.solve(curvature + damping * np.eye(len(slope)), -slope)
        tried = evaluated(target, ansatz.moved(step))
        if tried.loss < fit.loss:
            fit, ansatz, curvature = tried, tried.ansatz, None
            damping = max(damping / 3, _LEAST_DAMPING)
        else:
            damping *= 8
    return fit
