"""Ancillas for least depth: statements that could run at once must not wait for the same ones."""

from collections.abc import Callable

from pbtc.lower.building.builder import Builder
from pbtc.program import statements as s
from pbtc.program.iterations import Dependences

# Dependent statements also overlap, in their fan-outs and carries. They get ancillas of their own
# until these are so many times what the largest statement needs.
_SPREAD = 2


class Spacing:
    """Places each statement of a block above the ancillas of those that it may overlap in time."""

    def __init__(self, builder: Builder) -> None:
        self._builder, self._floor = builder, builder.lent
        self._top, self._largest, self._group = builder.lent, 0, Dependences()

    def place(self, statements: s.Block, lower: Callable[[], None]) -> None:
        builder = self._builder
        if not self._group.admit(statements):
            self._group = Dependences()
            self._group.admit(statements)
            if self._top - self._floor >= _SPREAD * self._largest:
                self._top = self._floor
        start = builder.lent = self._top
        _, needs = builder.needs_of(lower)
        builder.provide(needs)
        self._top, self._largest = needs.peak, max(self._largest, needs.peak - start)
        # A statement may keep ancillas, for the caller to uncompute.
        self._floor = builder.lent = builder.lent if builder.lent > start else self._floor
