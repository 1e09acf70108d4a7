"""Chooses the cheapest of several candidate lowerings, by building and counting each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from pbtc.circuit.instructions import Instruction
from pbtc.lower.building.builder import Builder, Footprint

T = TypeVar("T")


@dataclass(frozen=True)
class _Candidate(Generic[T]):
    """One candidate lowering, built and counted but not yet appended."""

    price: float
    rank: tuple[float, float]
    needs: Footprint
    kept: int
    body: list[Instruction]
    label: T | None


class Choice(Generic[T]):
    """Builds each candidate lowering that is given to `consider`, and appends only the cheapest.

    A candidate may carry a label, which tells the caller afterwards which one won.
    """

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._candidates: list[_Candidate[T]] = []

    def __bool__(self) -> bool:
        return bool(self._candidates)

    @property
    def price(self) -> float:
        """The best candidate's two-qubit gates, Toffoli cost or depth, as the goal has it."""
        return self._best.price

    @property
    def label(self) -> T | None:
        return self._best.label

    def consider(self, build: Callable[[], object], label: T | None = None) -> None:
        """Builds and counts a candidate. It may leave ancillas in use, as garbage or a result."""
        builder, start = self._builder, self._builder.lent
        with builder.scope():
            body, needs = builder.needs_of(lambda: builder.recorded(build))
            kept = builder.lent - start
        counts = builder.cache.resources.of_block(tuple(body))
        depth = partial(builder.cache.depths.of_block, tuple(body))
        rank = builder.style.measure(counts.cost, counts.two_qubit, needs.peak, depth)
        price = rank[builder.style.is_narrow]
        self._candidates.append(_Candidate(price, rank, needs, kept, body, label))

    def take_best(self) -> None:
        builder, best = self._builder, self._best
        builder.body += best.body
        builder.provide(best.needs)
        builder.reserve(best.kept)

    @property
    def _best(self) -> _Candidate[T]:
        return min(self._candidates, key=lambda one: one.rank)
