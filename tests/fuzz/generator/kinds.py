"""The types of docs/language.md, apart from the compiler's. A value is an int or nested tuples.

A layout has the same nesting, with the range that its qubits can hold for each stored integer.
"""

from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations_with_replacement, product


def _qubits(low, high, bias=0):
    if low < bias:
        half = 1 << max(-low - 1, high).bit_length()
        return range(-half, half)
    return range(bias, bias + (1 << (high - bias).bit_length()))


@dataclass(frozen=True)
class Integer:
    low: int
    high: int
    wraps: bool = False
    bias: int = 0

    def __str__(self):
        if self.wraps and not (self.is_binary and self.high):
            return f"mod({self.high + 1})"
        if self.wraps:
            return "bit" if self.high == 1 else f"uint({self.width})"
        return f"row({self.high})" if self.bias else f"int({self.low}..{self.high})"

    @property
    def is_binary(self):
        return self.wraps and self.values() == self.layout

    @property
    def zero(self):
        return self.bias

    @property
    def layout(self):
        return _qubits(self.low, self.high, self.bias)

    @property
    def width(self):
        return len(self.layout).bit_length() - 1

    @property
    def family(self):
        """Equal where the same qubits mean the same value."""
        return "integer", self.bias

    def values(self):
        return range(self.low, self.high + 1)

    def holds(self, value):
        return self.low <= value <= self.high

    def fits(self, layout):
        return self.layout == layout if self.wraps else self.low in layout and self.high in layout


@dataclass(frozen=True)
class Diagram:
    """Unless it is `sized`, it is a level of a pattern: any sum, and every row is stored."""

    plus: int
    minus: int
    rows: int
    cap: int | None = None
    sized: bool = True

    def __str__(self):
        if self.minus:
            return f"staircase({self.plus}, {self.minus}, {self.rows})"
        return f"young({self.plus}, {self.rows}{f', {self.cap}' * (self.cap is not None)})"

    @property
    def size(self):
        return self.plus, self.minus

    @property
    def zero(self):
        return (self.plus - self.minus if self.sized else 0, *[0] * (self.rows - 1))

    @property
    def layout(self):
        return tuple(_qubits(*self.bounds(row)) for row in range(1 + self.sized, self.rows + 1))

    @property
    def family(self):
        return "diagram", self.rows, self.sized and self.size

    def resized(self, plus, minus):
        return replace(self, plus=plus, minus=minus)

    def bounds(self, row):
        low, high = -(self.minus // (self.rows - row + 1)), self.plus // row
        return low, min(high, self.cap) if row == self.rows and self.cap is not None else high

    def values(self):
        return _diagrams(self)

    def holds(self, value):
        return value in _diagrams(self)

    def fits(self, layout):
        stored = enumerate(layout, 1 + self.sized)
        spelt = min(self.size) >= 0 and (self.cap is None or not self.minus)
        return spelt and all(end in qubits for row, qubits in stored for end in self.bounds(row))


@cache
def _diagrams(kind):
    falling = combinations_with_replacement(range(kind.plus, -kind.minus - 1, -1), kind.rows)
    return [
        rows
        for rows in falling
        if all(kind.bounds(i)[0] <= row <= kind.bounds(i)[1] for i, row in enumerate(rows, 1))
        and (not kind.sized or sum(rows) == kind.plus - kind.minus)
    ]


@dataclass(frozen=True)
class Array:
    """A pattern is an array of its levels. In any other, the last element is the widest."""

    text: str
    elements: tuple
    first: int = 1

    def __str__(self):
        return self.text

    @property
    def is_pattern(self):
        return isinstance(self.elements[0], Diagram) and not self.elements[0].sized

    @property
    def is_uniform(self):
        return len(set(self.elements)) == 1 and not self.is_pattern

    @property
    def zero(self):
        return tuple(element.zero for element in self.elements)

    @property
    def layout(self):
        return tuple((e if self.is_pattern else self.elements[-1]).layout for e in self.elements)

    @property
    def family(self):
        return tuple(element.family for element in self.elements)

    def values(self):
        return list(product(*(element.values() for element in self.elements)))

    def holds(self, value):
        return all(element.holds(item) for element, item in zip(self.elements, value, strict=True))

    def fits(self, layout):
        return all(element.fits(part) for element, part in zip(self.elements, layout, strict=True))

    def part(self, start, count):
        """So many elements from this position on, as an array from 1."""
        if self.is_uniform:
            return array(self.elements[0], count)
        element = self.text.partition(" = ")[2][:-1].replace("j", f"(j + {start})")
        return Array(f"array(1..{count}, fn(j) = {element})", self.elements[start : start + count])


def uint(width):
    return Integer(0, 2**width - 1, wraps=True)


def mod(modulus):
    return Integer(0, modulus - 1, wraps=True)


def array(element, count, first=1):
    spelt = f"array({first}..{first + count - 1}, fn(j) = {element})"
    return Array(f"{element}[{count}]" if first == 1 else spelt, (element,) * count, first)


def pattern(plus, minus, count):
    levels = tuple(Diagram(plus, minus, rows, sized=False) for rows in range(1, count + 1))
    return Array(f"pattern({plus}, {minus}, {count})", levels)


def some_integer(random):
    low, size = random.choice([0, 0, 0, -1, random.randint(-5, 3)]), random.randint(0, 6)
    small = Integer(low, low + random.choice([1, 2, 3, 3, size]))
    row = Integer(1, random.choice([2, 3, size or 1]), bias=1)
    binary = uint(1), uint(1), uint(2), uint(random.randint(2, 3))
    return random.choice([*binary, small, small, row, mod(random.choice([1, 3, 3, 5, 6, 7, 11]))])


def some_diagram(random):
    plus, rows = random.choice([0, 1, 2, 2, 3, 3, 4, 6]), random.choice([1, 2, 2, 2, 3, 3, 3])
    match random.randrange(4):
        case 0:
            return Diagram(min(plus, 3), random.randint(1, 2), rows)
        case 1:
            return Diagram(plus, 0, max(2, rows), cap=random.randint(0, 1))
    return Diagram(plus, 0, rows)


def some_array(random, element):
    match random.randrange(7):
        case 0 if isinstance(element, Diagram):
            return Array(
                "array(1..3, fn(j) = young(j, 2))", tuple(Diagram(j, 0, 2) for j in (1, 2, 3))
            )
        case 0:
            return Array("array(1..3, fn(j) = int(0..j))", tuple(Integer(0, j) for j in (1, 2, 3)))
        case 1:
            return array(array(element, 2), 2)
    return array(element, random.choice([2, 2, 3]), random.choice([1, 1, 1, 0, -1]))


def some_kind(random, diagrams):
    """`diagrams` is their share."""
    element = some_diagram(random) if random.random() < diagrams else some_integer(random)
    if isinstance(element, Diagram) and random.random() < 0.2:
        return pattern(random.randint(1, 3), random.randint(0, 2), random.choice([1, 2, 2, 3]))
    return some_array(random, element) if random.random() < 0.25 else element


def variant(random, kind, layout):
    """A type of the same family that the qubits can hold: most often another one."""
    match kind:
        case Integer(bias=1):
            other = Integer(1, random.choice(layout), bias=1)
        case Integer() if random.random() < 0.25:
            other = uint(max(1, len(layout).bit_length() - 1))
        case Integer() if random.random() < 0.2:
            other = mod(random.randint(len(layout) // 2 + 1, len(layout)))
        case Integer():
            shared = random.choice(kind.values())
            other = Integer(random.randint(layout[0], shared), random.randint(shared, layout[-1]))
        case Diagram():
            most = kind.plus // kind.rows
            caps = [None, most, random.randint(0, most)] if kind.rows > 1 else [None]
            other = replace(kind, cap=random.choice([c for c in caps if c != kind.cap] or caps))
        case Array(is_pattern=True):
            other = pattern(random.randint(1, 3), random.randint(0, 2), len(kind.elements))
        case Array(is_uniform=True):
            element = variant(random, kind.elements[0], layout[0])
            other = array(element, len(kind.elements), random.choice([1, kind.first]))
        case _:
            other = kind
    return other if other.fits(layout) else kind


def some_value(random, kind):
    if isinstance(kind, Array):
        return tuple(some_value(random, element) for element in kind.elements)
    return random.choice(kind.values())


def emptied(kind):
    """The type that a `work` or `local` register starts with."""
    return kind.resized(0, 0) if isinstance(kind, Diagram) else kind


def starts_at_zero(kind):
    start = emptied(kind)
    return start.holds(start.zero)
