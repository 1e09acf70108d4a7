"""The figures of merit of teleportation in several rounds. docs/recycling.md has the method."""

from collections.abc import Sequence
from functools import partial
from math import sqrt

import numpy as np

from pbtc.diagnostics.errors import Code, error
from pbtc.theory.branching import Branching, branchings
from pbtc.theory.dimensions import Floats, count_equal_weights
from pbtc.theory.merit import CellAcceptance, DiagramAcceptance, Merit, acceptances_on
from pbtc.theory.paths import Entries, Integers, PathVectors, dimension_ratios
from pbtc.theory.weights import epr_weights

MAX_AMPLITUDES = 30_000_000  # Paths times Young diagrams.
_AMPLITUDES_AT_ONCE = 1 << 22
_NEGLECTED = 1e-14  # The share of the success probability on the Young diagrams that are left out.
_RUN_INSTEAD = "`pbtc estimate` counts the circuit, and `pbtc run` simulates a few ports"


def recycled_figures(
    n: int,
    d: int,
    rounds: int,
    g_cell: CellAcceptance,
    g_diagram: DiagramAcceptance,
    weights: Floats,
) -> Merit:
    """The entanglement fidelity of all rounds together, and the probability that all succeed."""
    _check_size(n, d, rounds, diagrams=1)
    levels, left = [*branchings(n, d, rounds)], weights
    for level in levels:
        left = _after_success(level, g_cell, g_diagram, left)
    # A Young diagram of the unused ports adds no more to F than to the success probability.
    order = np.argsort(left, kind="stable")
    kept = np.sort(order[np.cumsum(left[order]) > _NEGLECTED * left.sum()])
    _check_size(n, d, rounds, len(kept))
    fidelity, size = 0.0, max(1, _AMPLITUDES_AT_ONCE // count_equal_weights(d, rounds))
    for start in range(0, len(kept), size):
        vectors = _with_inputs_paired(levels, weights, kept[start : start + size])
        for done, level in enumerate(levels):
            port = rounds - 1 - done
            for step in range(rounds + done, port + 1, -1):
                vectors = vectors.with_dual_moved_back(step)
            vectors = vectors.after(port, partial(_root_of_effect, level.size, g_cell, g_diagram))
        fidelity += float(np.square(vectors.amplitudes).sum())
    return Merit(min(fidelity, 1.0), min(float(left.sum()), 1.0))


def recycling_fidelity(n: int, d: int) -> float:
    """The figure of arXiv:2105.14886 for the deterministic measurement over EPR pairs."""
    (level,) = branchings(n, d, 1)
    # The squared amplitudes of the maximally entangled pair, and those of the PGM's vector.
    paired = 1 / (d**2 * level.shares)
    growth = paired * d / level.eigenvalues
    overlaps = level.summed(np.sqrt(paired * growth)) ** 2 / np.sqrt(level.summed(growth))
    return min(1.0, sqrt(n) / d * float(epr_weights(n - 1, d) @ overlaps))


def _check_size(n: int, d: int, rounds: int, diagrams: int) -> None:
    if diagrams * count_equal_weights(d, rounds) > MAX_AMPLITUDES:
        message = (
            f"the fidelity of {rounds:,} rounds over {n:,} ports of dimension {d} is a sum of more "
            f"than {MAX_AMPLITUDES:,} amplitudes, and pbtc has no shorter formula"
        )
        raise error(Code.LIMIT, message, help=f"use fewer rounds or ports; {_RUN_INSTEAD}")


def _after_success(
    level: Branching, g_cell: CellAcceptance, g_diagram: DiagramAcceptance, weights: Floats
) -> Floats:
    """The probability that a round succeeds, and leaves each Young diagram on the other ports."""
    d, above, shares = level.larger.shape[1], level.above, level.shares
    g, short, spare = acceptances_on(level, g_cell, g_diagram)
    guessed = np.zeros(len(short))
    guessed[short] = spare
    # A random port leaves λ with the probability d_λ / d_μ.
    branching = d * shares * level.eigenvalues / level.size
    return level.summed(weights[above] * (g * shares + guessed[above] * branching))


def _with_inputs_paired(
    levels: Sequence[Branching], weights: Floats, kept: Integers
) -> PathVectors:
    """The resource on each path that adds the used ports, and takes the inputs in reverse."""
    d, rounds = levels[0].larger.shape[1], len(levels)
    codes, places, scales = np.zeros(1, np.int64), kept[None], np.ones((1, len(kept)))
    for step, level in enumerate(reversed(levels)):
        # For each row and Young diagram: where the diagram grows to, and 1 / (d w) on that edge.
        grown = np.zeros((d, len(level.smaller)), np.int64)
        factors = np.zeros(grown.shape)
        rows = np.concatenate([np.full(len(below), row - 1) for row, below, _ in level.by_row])
        grown[rows, level.below] = level.above
        factors[rows, level.below] = np.sqrt(level.shares * level.eigenvalues / d)
        digits = np.arange(d)[:, None] * (d**step + d ** (2 * rounds - 1 - step))
        scales = (factors[:, places] * scales).reshape(-1, len(kept))
        exists = scales.any(axis=1)
        codes, scales = (digits + codes).ravel()[exists], scales[exists]
        places = grown[:, places].reshape(-1, len(kept))[exists]
    starts, signs = levels[-1].smaller[kept].astype(np.int64), (1,) * rounds + (-1,) * rounds
    return PathVectors(starts, signs, codes, scales * np.sqrt(weights[places]))


def _root_of_effect(
    ports: int,
    g_cell: CellAcceptance,
    g_diagram: DiagramAcceptance,
    shapes: Integers,
    a: int,
    b: int,
) -> Entries:
    """√E for the last of the `ports`, on its step and the input's, after the Young diagram λ."""
    d = shapes.shape[1]
    is_diagram = (np.diff(shapes, append=0) <= 0).all(axis=1)

    def can_grow(row: int) -> Integers:
        return np.flatnonzero(is_diagram & (row == 0 or shapes[:, row - 1] > shapes[:, row]))

    if a == b:
        vector = np.zeros((d, len(shapes)))
        for row in range(d):
            own = shapes[where := can_grow(row)]
            growth = dimension_ratios(own, row, 1) / (d + own[:, row] - row)
            vector[row, where] = np.sqrt(growth * g_cell(own, row + 1))
        scaled = vector[a] / np.linalg.norm(vector, axis=0)
        yield from ((row, row, scaled * vector[row]) for row in range(d))
    elif b == d - 1:
        where, root = can_grow(a), np.zeros(len(shapes))
        where = where[shapes[where, -1] == 0]
        root[where] = np.sqrt(g_diagram(shapes[where] + (np.arange(d) == a)) / ports)
        yield a, b, root
