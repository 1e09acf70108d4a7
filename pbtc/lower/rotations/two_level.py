"""Two-level unitaries: reduces a gate on two basis states to a controlled one-qubit gate."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from pbtc.algebra.expr import Cell
from pbtc.algebra.points import all_points
from pbtc.circuit.gates import Qubit
from pbtc.lower.arithmetic.addresses import MOST_BITS, cube
from pbtc.lower.building.bits import Not
from pbtc.lower.building.site import Site
from pbtc.program.statements import Level

_MOST_VALUES = 4096


def on_two_levels(
    site: Site,
    cells: Sequence[Cell],
    first: Level,
    second: Level,
    act: Callable[[Site, Qubit], None],
    occupied: Sequence[Level] | None = None,
) -> None:
    """A two-level gate: `act` gets a qubit that tells two basis states apart, and a control.

    The control excludes only the reachable basis states, which are among `occupied` if given.
    """
    builder = site.builder
    qubits = [qubit for cell in cells for qubit in site.qubits(cell)]
    zero, one = _packed(cells, first), _packed(cells, second)
    differing = [place for place in range(len(qubits)) if (zero ^ one) >> place & 1]
    others = _others(site, cells, {zero, one}, occupied)

    def controls(pivot: int) -> dict[int, bool]:
        spread = (zero ^ one) & ~(1 << pivot)
        pair = zero ^ spread * (zero >> pivot & 1)
        places = [place for place in range(len(qubits)) if place != pivot]
        if others is None:
            return {place: bool(pair >> place & 1) for place in places}
        return cube(np.array([pair]), others ^ spread * (others >> pivot & 1), places) or {}

    pivot = min(differing[:16], key=lambda place: len(controls(place)))

    def aligned() -> Site:
        builder.xor([qubits[p] for p in differing if p != pivot], [qubits[pivot]] * len(differing))
        builder.flip(qubits[pivot], bool(zero >> pivot & 1))
        bits = [qubits[p] if value else Not(qubits[p]) for p, value in controls(pivot).items()]
        return site.under(builder.all_of([site.control, *bits]))

    with builder.computed(aligned) as inner:
        if inner.control is not False:
            act(inner, qubits[pivot])


def _packed(cells: Sequence[Cell], level: Sequence[int]) -> int:
    packed = 0
    for cell, value in zip(reversed(cells), reversed(level), strict=True):
        packed = packed << cell.width | int(value) % (1 << cell.width)
    return packed


def _others(
    site: Site, cells: Sequence[Cell], pair: set[int], levels: Iterable[Level] | None
) -> np.ndarray | None:
    if sum(cell.width for cell in cells) > MOST_BITS:
        return None
    if levels is None:
        if (points := all_points(site.known, cells, _MOST_VALUES)) is None:
            return None
        levels = zip(*(points[cell] for cell in cells), strict=True)
    return np.array(sorted({_packed(cells, level) for level in levels} - pair), np.int64)
