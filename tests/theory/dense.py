"""The measurements and resource states of arXiv:2312.03188 as plain matrices.

They are the reference for circuits and closed forms, so they use no Schur transform and no
dimension formula: only swaps, contractions and diagonalisation. Port 1 is the most significant
digit of a basis state, and the inputs are the last, in order.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, islice, permutations, product

import numpy as np

from pbtc.diagnostics.errors import Code, error
from pbtc.theory.diagrams import diagrams
from pbtc.theory.dimensions import Floats
from pbtc.theory.merit import CellAcceptance, DiagramAcceptance

BasisState = tuple[int, ...]

MAX_STATES = 2_500

# Rounding noise of 1e-16 in a zero eigenvalue would become 1e-8 in its square root.
_ZERO = 1e-13


def effects(n: int, d: int, g_cell: CellAcceptance, g_diagram: DiagramAcceptance) -> list[Floats]:
    """The POVM: I − G for failure, then √G (E_k + E_0 / n) √G for the ports k = 1..n."""
    _require_small(d ** (n + 1))
    basis = list(product(range(d), repeat=n + 1))
    rho = _rho(_contractions(n, basis))
    root_g = np.zeros_like(rho)
    for shape, space in _isotypic_spaces(n, d).items():
        for eigenvalue, vectors in _eigenspaces(rho, _with_qudit(space, d)):
            shapes = np.array([shape], dtype=np.int64)
            if eigenvalue == 0:
                g = g_diagram(shapes)
            else:
                # The eigenvalue is d plus the content of the cell that the input takes away.
                row = [length - i for i, length in enumerate(shape, 1)].index(eigenvalue - d) + 1
                shapes[0, row - 1] -= 1
                g = g_cell(shapes, row)
            root_g += np.sqrt(g) * (vectors @ vectors.T)
    _, *ports = sector_effects(n, d, basis, deterministic=True)
    return [np.eye(len(basis)) - root_g @ root_g, *(root_g @ port @ root_g for port in ports)]


def kraus_operators(
    n: int, d: int, g_cell: CellAcceptance, g_diagram: DiagramAcceptance
) -> list[Floats]:
    """The positive square roots of `effects`."""
    return [_power(effect, 0.5) for effect in effects(n, d, g_cell, g_diagram)]


def resource_state(n: int, d: int, weights: Floats) -> Floats:
    """The amplitudes [alice, bob] of the state with weight f_μ on each of `diagrams(n, d)`."""
    _require_small(d**n)
    spaces = _isotypic_spaces(n, d)
    state = np.zeros((d**n, d**n))
    for shape, weight in zip(diagrams(n, d).tolist(), weights, strict=True):
        space = spaces[tuple(shape)]
        state += np.sqrt(weight / space.shape[1]) * (space @ space.T)
    return state


def sector(n: int, d: int, state: Sequence[int]) -> list[BasisState]:
    """In order, the basis states whose ports' weight minus the input's equals that of `state`.

    Every effect maps their span to itself.
    """
    weight = Counter(state[:n])
    weight[state[n]] -= 1
    basis: list[BasisState] = []
    for value in range(d):
        counts = [weight[other] + (other == value) for other in range(d)]
        if min(counts) >= 0:
            basis += [(*ports, value) for ports in islice(_arrangements(counts), MAX_STATES + 1)]
            _require_small(len(basis))
    return sorted(basis)


def sector_effects(
    n: int, d: int, basis: Sequence[BasisState], deterministic: bool
) -> list[Floats]:
    """The POVM of the standard PGM or the deterministic measurement, on whole weight sectors."""
    _require_small(len(basis))
    contractions = _contractions(n, basis)
    if any((contraction.sum(axis=0) != d).any() for contraction in contractions):
        raise ValueError("the basis is not made of whole sectors")
    return _pretty_good(contractions, deterministic)


def multiport_effects(n: int, d: int, k: int, deterministic: bool) -> dict[tuple[int, ...], Floats]:
    """The same two measurements for k inputs, by their k ports from 1. All zeros is failure."""
    _require_small(d ** (n + k))
    contractions = _contractions(n, list(product(range(d), repeat=n + k)), k)
    outcomes = [(0,) * k, *permutations(range(1, n + 1), k)]
    return dict(zip(outcomes, _pretty_good(contractions, deterministic), strict=True))


def multiport_rho(n: int, d: int, k: int) -> Floats:
    """The sum over ordered choices of k ports of d^k times the projector on their EPR pairs."""
    _require_small(d ** (n + k))
    return _rho(_contractions(n, list(product(range(d), repeat=n + k)), k))


def _pretty_good(contractions: list[Floats], deterministic: bool) -> list[Floats]:
    inverse_root = _power(_rho(contractions), -0.5, zero=0.5)  # rho's eigenvalues are integers
    halves = (inverse_root @ contraction for contraction in contractions)
    ports = [half @ half.T for half in halves]
    failure = np.eye(len(inverse_root)) - sum(ports)
    if deterministic:
        return [np.zeros_like(failure), *(port + failure / len(ports) for port in ports)]
    return [failure, *ports]


def _contractions(n: int, basis: Sequence[BasisState], inputs: int = 1) -> list[Floats]:
    """For each port k, the V with ρ_k = V Vᵀ: a column is Σ_i |i⟩_k |i⟩_input ⊗ |other ports⟩.

    With several inputs, k is an ordered choice of ports.
    """
    contractions = []
    for ports in permutations(range(n), inputs):
        columns = defaultdict(list)
        for index, state in enumerate(basis):
            if tuple(state[port] for port in ports) == state[n:]:
                columns[tuple(state[i] for i in range(n) if i not in ports)].append(index)
        contraction = np.zeros((len(basis), len(columns)))
        for column, indices in enumerate(columns.values()):
            contraction[indices, column] = 1
        contractions.append(contraction)
    return contractions


def _rho(contractions: list[Floats]) -> Floats:
    columns = np.hstack(contractions)
    return columns @ columns.T


def _isotypic_spaces(n: int, d: int) -> dict[tuple[int, ...], Floats]:
    """For each Young diagram μ, an orthonormal basis of its isotypic subspace of the n ports."""
    spaces: dict[tuple[int, ...], Floats] = {(0,) * d: np.ones((1, 1))}
    for ports in range(1, n + 1):
        # The sum of the swaps with the newest port has the new cell's content as its eigenvalue.
        indices = np.arange(d**ports).reshape((d,) * ports)
        swaps = np.zeros((d**ports, d**ports))
        for earlier in range(ports - 1):
            swaps[indices.ravel(), indices.swapaxes(earlier, -1).ravel()] += 1
        grown = defaultdict(list)
        for shape, space in spaces.items():
            for content, vectors in _eigenspaces(swaps, _with_qudit(space, d)):
                larger = tuple(length + (length - i == content) for i, length in enumerate(shape))
                grown[larger].append(vectors)
        spaces = {shape: np.hstack(parts) for shape, parts in grown.items()}
    return spaces


def _with_qudit(space: Floats, d: int) -> Floats:
    return np.asarray(np.kron(space, np.eye(d)), dtype=np.float64)


def _eigenspaces(operator: Floats, space: Floats) -> list[tuple[int, Floats]]:
    """Splits an invariant `space` by the integer eigenvalues of `operator`."""
    values, vectors = np.linalg.eigh(space.T @ operator @ space)
    integers = np.rint(values)
    return [(int(value), space @ vectors[:, integers == value]) for value in np.unique(integers)]


def _power(matrix: Floats, exponent: float, zero: float = _ZERO) -> Floats:
    """A power of a positive matrix on its support: the eigenvalues above `zero`."""
    values, vectors = np.linalg.eigh(matrix)
    support = vectors[:, values > zero]
    power: Floats = (support * values[values > zero] ** exponent) @ support.T
    return power


def _arrangements(counts: Sequence[int]) -> Iterator[BasisState]:
    """Every word with counts[v] letters v."""
    if not counts:
        yield ()
        return
    for shorter in _arrangements(counts[:-1]):
        for places in combinations(range(sum(counts)), counts[-1]):
            word = list(shorter)
            for place in places:
                word.insert(place, len(counts) - 1)
            yield tuple(word)


def _require_small(states: int) -> None:
    if states > MAX_STATES:
        message = f"a dense matrix on more than {MAX_STATES:,} basis states is too large"
        hint = "use fewer ports, or the `sector` of a state with few nonzero ports"
        raise error(Code.LIMIT, message, help=hint)
