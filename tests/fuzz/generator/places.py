"""Registers and their parts, as a program names them."""

from dataclasses import dataclass, replace

from tests.fuzz.generator import kinds
from tests.fuzz.generator.formulas import Formula, combined
from tests.fuzz.generator.kinds import Diagram, Integer
from tests.fuzz.generator.meaning import Address, Bit


@dataclass(frozen=True)
class Place:
    """`key` is the register and the constant indices after it: the qubits that it may cover."""

    text: str
    at: object
    kind: object
    layout: object  # The qubits are the caller's, so they may hold more than `kind` needs.
    key: tuple
    exact: bool = True  # Whether it covers all of `key`.
    reads: frozenset = frozenset()  # What its indices read.
    declared: Diagram | None = None  # Only for a whole diagram, whose size may change.
    varies: bool = False  # Its type depends on an index, and `kind` is the widest.
    writable: bool = True
    starts_at_zero: bool = False

    @property
    def value(self):
        ends = (self.kind.low, self.kind.high) if isinstance(self.kind, Integer) else None
        return Formula(
            self.text, lambda scope: self.at(scope).get(scope), self.reads | {self.key}, ends
        )

    def kind_at(self, address):
        return address.kind if self.varies else self.kind

    def called(self, name):
        return replace(self, text=name, at=lambda scope: scope[name])

    def element(self, index):
        first, elements = self.kind.first, self.kind.elements

        def at(scope):
            base, position = self.at(scope), index.at(scope) - first
            return Address(base.register, (*base.path, position), elements[position])

        position = int(index.text.strip("()")) - first if is_constant(index) else -1
        varies = position < 0 and not self.kind.is_uniform
        part = self._part(f"{self.text}[{index.text}]", at, index)
        return replace(part, kind=elements[position], layout=self.layout[position], varies=varies)

    def slice(self, index, count):
        """`count` elements from `index` on, which reads no register."""
        first = self.kind.first

        def at(scope):
            base, start = self.at(scope), index.at(scope) - first
            return Address(base.register, (*base.path, range(start, start + count)))

        start = int(index.text.strip("()")) - first if is_constant(index) else 0
        text = f"{self.text}[{index.text}..{index.text} + {count - 1}]"
        kind, layout = self.kind.part(start, count), self.layout[:count]
        return replace(self, text=text, at=at, kind=kind, layout=layout, exact=False)

    def bit(self, index):
        kind = self.kind

        def at(scope):
            base = self.at(scope)
            return Address(base.register, (*base.path, Bit(index.at(scope), kind)))

        fills = kind.values() == kind.layout and (kind.low >= 0 or kind.layout == self.layout)
        part = self._part(f"bits({self.text})[{index.text}]", at, index)
        return replace(part, kind=kinds.uint(1), layout=range(2), writable=fills and self.writable)

    def row(self, index):
        found = combined("{}[{}]", lambda rows, i: rows[i - 1], self.value, index)
        return found._replace(text=found.text[1:-1], ends=(-self.kind.minus, self.kind.plus))

    def _part(self, text, at, index):
        exact = self.exact and is_constant(index)
        key = (*self.key, index.text) if exact else self.key
        return replace(self, text=text, at=at, key=key, exact=exact, reads=self.reads | index.reads)


def register(name, kind, layout=None, declared=None, zero=False):
    address = Address(name)
    declared = (declared or kind) if isinstance(kind, Diagram) else None
    layout = kind.layout if layout is None else layout
    return Place(
        name, lambda scope: address, kind, layout, (name,), declared=declared, starts_at_zero=zero
    )


def is_constant(index):
    return index.text.strip("(-)").isdigit()


def overlaps(key, keys):
    return any(key[: len(other)] == other[: len(key)] for other in keys)


def is_integer(place):
    return isinstance(place.kind, Integer)


def is_diagram(place):
    return isinstance(place.kind, Diagram)


def has_spelling(place):
    """The type of a pattern's level cannot be written down."""
    return not is_diagram(place) or place.kind.sized
