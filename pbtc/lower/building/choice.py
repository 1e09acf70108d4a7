"""Picking among ways to build the same thing, by counting each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from pbtc.circuit.instructions import Instruction
from pbtc.lower.building.builder import Builder, Needs

T = TypeVar("T")


@dataclass(frozen=True)
class _Trial(Generic[T]):
    """One way, built but not yet added."""

    price: float
    needs: Needs
    body: list[Instruction]
    label: T | None


class Choice(Generic[T]):
    """Builds each way that it is asked to `consider`, and then adds only the best.

    A way may carry a label, which tells the caller afterwards which one won.
    """

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._trials: list[_Trial[T]] = []

    def __bool__(self) -> bool:
        return bool(self._trials)

    @property
    def price(self) -> float:
        """The best way's two-qubit gates or its cost, whichever the style prices."""
        return self._best.price

    @property
    def label(self) -> T | None:
        return self._best.label

    def consider(self, build: Callable[[], object], label: T | None = None) -> None:
        builder = self._builder
        body, needs = builder.needs_of(lambda: builder.recorded(build))
        counts = builder.cache.resources.of_block(tuple(body))
        price = counts.two_qubit if builder.style.prices_two_qubit else counts.cost
        self._trials.append(_Trial(price, needs, body, label))

    def take_best(self) -> None:
        builder, best = self._builder, self._best
        builder.body += best.body
        builder.provide(best.needs)

    @property
    def _best(self) -> _Trial[T]:
        if self._builder.style.is_narrow:
            return min(self._trials, key=lambda trial: (trial.needs.peak, trial.price))
        return min(self._trials, key=lambda trial: (trial.price, trial.needs.peak))
