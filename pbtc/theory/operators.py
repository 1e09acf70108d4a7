"""A small protocol's measurement and resource as dense matrices, on the ports and then the inputs.

Every outcome is alike up to a permutation, so one is enough: input j names the j-th of the last
ports. The rounds of recycling take those from the end.
"""

from collections import defaultdict
from math import perm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbtc.theory.diagrams import diagrams
from pbtc.theory.dimensions import Floats
from pbtc.theory.merit import CellAcceptance, DiagramAcceptance

_ROUNDING = 1e-11

Shape = tuple[int, ...]


def resource_operator(n: int, d: int, weights: Floats) -> Floats:
    """The operator O on Alice's ports that turns n EPR pairs into the resource state."""
    bases = _isotypic_bases(n, d)
    own = (bases[(*shape,)] for shape in diagrams(n, d).tolist())
    terms = (np.sqrt(f * d**n / b.shape[1]) * b @ b.T for f, b in zip(weights, own, strict=True))
    return sum(terms, np.zeros((d**n, d**n)))


def effect(n: int, d: int, g_cell: CellAcceptance, g_diagram: DiagramAcceptance) -> Floats:
    """The effect of the last port, for one input."""
    signal = _paired(n, d, 1)
    total, scaled, outside = _symmetrised(signal, n, d, 1), *np.zeros((2, *signal.shape))
    for shape, ports in _isotypic_bases(n, d).items():
        basis, larger = np.kron(ports, np.eye(d)), np.array([shape])
        rows = {d + length - 1 - row: row for row, length in enumerate(shape)}
        # Each eigenvalue is d plus the content of the cell that the input takes, or else 0.
        for value, part in _eigenspaces(basis, total @ basis).items():
            if value:
                g = g_cell(larger - (np.arange(d) == rows[value]), rows[value] + 1)[0]
                scaled += np.sqrt(g / value) * part @ part.T
            else:
                outside += g_diagram(larger)[0] * part @ part.T
    return np.asarray(scaled @ signal @ scaled + outside / n)


def joint_effect(n: int, d: int, k: int, g_cell: float, g_diagram: float) -> Floats:
    """The effect of the last k ports, for k inputs at once."""
    signal = _paired(n, d, k)
    total = _symmetrised(signal, n, d, k)
    root = _power(total, -0.5)
    outside = np.eye(len(total)) - root @ total @ root
    return g_cell * root @ signal @ root + g_diagram * outside / perm(n, k)


def recycled_effect(
    n: int, d: int, rounds: int, g_cell: CellAcceptance, g_diagram: DiagramAcceptance
) -> Floats:
    """The effect of all rounds together, where each names the last port that is left."""
    size = n + rounds
    kraus = np.eye(d**size).reshape(*[d] * size, -1)
    for ports in range(n, n - rounds, -1):
        axes = [*range(ports), ports + rounds - 1]
        root = _power(effect(ports, d, g_cell, g_diagram), 0.5).reshape([d] * (2 * ports + 2))
        applied = np.tensordot(root, kraus, (range(ports + 1, 2 * ports + 2), axes))
        kraus = np.moveaxis(applied, range(ports + 1), axes)
    kraus = kraus.reshape(d**size, -1)
    return kraus.T @ kraus


def _paired(n: int, d: int, k: int) -> Floats:
    """d^k times the projector on EPR pairs between the last k ports and the inputs."""
    pairs = np.eye(d**k).ravel()
    return np.asarray(np.kron(np.eye(d ** (n - k)), np.outer(pairs, pairs)), float)


def _symmetrised(operator: Floats, n: int, d: int, k: int) -> Floats:
    """The sum of an operator's copies for each ordered choice of k ports, in place of the last."""
    size = n + k
    total = operator.reshape([d] * (2 * size))
    for last in range(n - k, n):
        copies = (total.swapaxes(i, last).swapaxes(size + i, size + last) for i in range(last))
        total = sum(copies, total)
    return total.reshape(operator.shape)


def _isotypic_bases(n: int, d: int) -> dict[Shape, Floats]:
    """An orthonormal basis of each Young diagram's subspace, by Jucys-Murphy elements."""
    bases: dict[Shape, Floats] = {(0,) * d: np.ones((1, 1))}
    for last in range(n):
        parts: dict[Shape, list[Floats]] = defaultdict(list)
        for shape, smaller in bases.items():
            basis = np.kron(smaller, np.eye(d))
            tensor = basis.reshape(*[d] * (last + 1), -1)
            image = sum((tensor.swapaxes(i, last) for i in range(last)), 0 * tensor)
            for content, part in _eigenspaces(basis, image.reshape(basis.shape)).items():
                row = next(row for row, length in enumerate(shape) if length - row == content)
                parts[(*shape[:row], shape[row] + 1, *shape[row + 1 :])].append(part)
        bases = {shape: np.hstack(own) for shape, own in parts.items()}
    return bases


def _eigenspaces(basis: NDArray[Any], image: NDArray[Any]) -> dict[int, Floats]:
    """Splits a subspace by the integer eigenvalues of the operator that takes it to `image`."""
    values, vectors = np.linalg.eigh(basis.T @ image)
    whole = np.rint(values).astype(int)
    return {value: basis @ vectors[:, whole == value] for value in {*whole.tolist()}}


def _power(matrix: Floats, exponent: float) -> Floats:
    """A power of a positive semidefinite matrix, on its support."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > _ROUNDING * values.max()
    return np.asarray((vectors[:, kept] * values[kept] ** exponent) @ vectors[:, kept].T)
