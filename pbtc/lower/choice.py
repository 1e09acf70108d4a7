"""Picking among ways to build the same thing, by counting each."""

from collections.abc import Callable
from dataclasses import dataclass, field

from pbtc.circuit.instructions import Instruction, Operation
from pbtc.lower.builder import Builder


@dataclass(frozen=True, order=True)
class _Trial:
    rank: tuple[float, ...]
    body: list[Instruction] = field(compare=False)
    peak: int = field(compare=False)
    gradient: int = field(compare=False)


class Choice:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._trials: list[_Trial] = []

    def __bool__(self) -> bool:
        return bool(self._trials)

    @property
    def price(self) -> float:
        """Of the best way so far: two-qubit gates under goal `gates`, otherwise cost."""
        return min(self._trials).rank[-2] if self._trials else float("inf")

    def consider(self, build: Callable[[], object]) -> None:
        builder = self._builder
        peak, gradient = builder.peak, builder.gradient
        builder.peak, builder.gradient = builder.top, 0
        body = builder.recorded(build)
        counts = builder.workshop.census.of(Operation("", {}, tuple(body))).total
        price = counts.two_qubit if builder.style.goal == "gates" else counts.cost
        rank = (builder.peak if builder.style.goal == "qubits" else 0, price, builder.peak)
        self._trials.append(_Trial(rank, body, builder.peak, builder.gradient))
        builder.peak, builder.gradient = peak, gradient

    def take_best(self) -> None:
        builder, best = self._builder, min(self._trials)
        builder.body += best.body
        builder.peak, builder.gradient = (
            max(builder.peak, best.peak),
            max(builder.gradient, best.gradient),
        )
