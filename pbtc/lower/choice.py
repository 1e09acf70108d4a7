"""Picking among ways to build the same thing, by counting each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from pbtc.circuit.instructions import Instruction
from pbtc.lower.builder import Builder

T = TypeVar("T")


@dataclass(frozen=True)
class _Trial(Generic[T]):
    price: float
    peak: int
    gradient: int
    body: list[Instruction]
    label: T | None


class Choice(Generic[T]):
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._trials: list[_Trial[T]] = []

    def __bool__(self) -> bool:
        return bool(self._trials)

    @property
    def price(self) -> float:
        """Of the best way so far: two-qubit gates under goal `gates`, otherwise cost."""
        return self._best.price

    @property
    def label(self) -> T | None:
        return self._best.label

    def consider(self, build: Callable[[], object], label: T | None = None) -> None:
        builder = self._builder
        peak, gradient = builder.peak, builder.gradient
        builder.peak, builder.gradient = builder.top, 0
        body = builder.recorded(build)
        counts = builder.workshop.census.of_block(tuple(body))
        price = counts.two_qubit if builder.style.goal == "gates" else counts.cost
        self._trials.append(_Trial(price, builder.peak, builder.gradient, body, label))
        builder.peak, builder.gradient = peak, gradient

    def take_best(self) -> None:
        builder, best = self._builder, self._best
        builder.body += best.body
        builder.peak = max(builder.peak, best.peak)
        builder.gradient = max(builder.gradient, best.gradient)

    @property
    def _best(self) -> _Trial[T]:
        if self._builder.style.goal == "qubits":
            return min(self._trials, key=lambda trial: (trial.peak, trial.price))
        return min(self._trials, key=lambda trial: (trial.price, trial.peak))
