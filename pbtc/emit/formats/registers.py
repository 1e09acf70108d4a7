"""The classical registers of OpenQASM that hold an experiment's results."""

from dataclasses import dataclass
from functools import cached_property

_NAME = "c"


@dataclass(frozen=True)
class Registers:
    """The classical registers for `bits` result bits: one, or several of at most `most` bits."""

    bits: int
    most: int | None = None

    @property
    def width(self) -> int:
        """The size of every classical register but the last, which may be smaller."""
        return min(self.bits, self.most or self.bits)

    @cached_property
    def sizes(self) -> dict[str, int]:
        """Each register's size, by name. OpenQASM allows no empty register."""
        starts = range(0, self.bits, self.width or 1)
        if len(starts) == 1:
            return {_NAME: self.bits}
        # pytket sorts registers by name, which would put c10 before c2.
        digits = len(str(len(starts) - 1))
        return {
            f"{_NAME}{number:0{digits}}": min(self.width, self.bits - start)
            for number, start in enumerate(starts)
        }

    @cached_property
    def places(self) -> list[tuple[str, int]]:
        """For each result bit, the name of its classical register and its index there."""
        return [(name, index) for name, size in self.sizes.items() for index in range(size)]

    def slices(self, start: int, count: int) -> str:
        """Names the classical bits that hold a range of results, as in `c0[30..31], c1[0..4]`."""
        indices: dict[str, list[int]] = {}
        for name, index in self.places[start : start + count]:
            indices.setdefault(name, []).append(index)
        return ", ".join(f"{name}[{own[0]}..{own[-1]}]" for name, own in indices.items())
