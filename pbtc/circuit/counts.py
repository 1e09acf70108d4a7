"""Resource counts: the gates of each kind in a circuit."""

from __future__ import annotations

from typing import NamedTuple


class Counts(NamedTuple):
    """Gate counts by kind. `two_qubit` counts a Toffoli gate as 6 and a swap as 3."""

    toffoli: int = 0
    t: int = 0
    rotations: int = 0
    measurements: int = 0
    two_qubit: int = 0
    gates: int = 0
    branches: int = 0  # Places where later gates depend on a measurement.
    error: float = 0.0  # A bound on what rounded angles add to the operator-norm distance.

    @property
    def cost(self) -> float:
        return self.toffoli + self.t / 4 + 6 * self.rotations

    @property
    def total_t(self) -> int:
        """The cost in T gates: 4 for a Toffoli, and 24 for a rotation."""
        return self.t + 4 * self.toffoli + 24 * self.rotations

    def plus(self, other: Counts, times: int = 1) -> Counts:
        return Counts._make([a + b * times for a, b in zip(self, other, strict=True)])
