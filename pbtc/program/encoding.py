"""Encodes register values as bits, and decodes them. Compound values are nested lists."""

from collections.abc import Iterator
from itertools import pairwise
from random import Random
from typing import Any

from pbtc.algebra.expr import Expr
from pbtc.program.layout import Fields, Layout, Repeated, Scalar
from pbtc.program.types import Array, Integer, Pattern, Staircase, Type


def decode(bits: int, type: Type, layout: Layout) -> Any:
    if isinstance(layout, Scalar):
        low = layout.range[0]
        return (bits + layout.bias - low) % (1 << layout.width) + low
    parts = []
    for part_type, part in _parts(type, layout):
        parts.append(decode(bits % (1 << part.width), part_type, part))
        bits >>= part.width
    if isinstance(type, Staircase) and type.sized:
        parts[0] = (type.plus - type.minus).constant - sum(parts[1:])
    return parts


def encode(value: Any, type: Type, layout: Layout) -> int:
    """The bits that store `value`. Raises ValueError if the layout cannot hold it."""
    if isinstance(layout, Scalar):
        low, high = layout.range
        if not isinstance(value, int) or not low <= value <= high:
            raise ValueError
        return (value - layout.bias) % (1 << layout.width)
    parts = list(_parts(type, layout))
    if not isinstance(value, list | tuple) or len(value) != len(parts):
        raise ValueError
    if isinstance(type, Staircase) and type.sized:
        if (
            not all(isinstance(row, int) for row in value)
            or sum(value) != (type.plus - type.minus).constant
        ):
            raise ValueError
        value = [0, *value[1:]]
    bits = 0
    for item, (part_type, part) in reversed(list(zip(value, parts, strict=True))):
        bits = bits << part.width | encode(item, part_type, part)
    return bits


def shaped(value: Any, type: Type, layout: Layout) -> Any:
    """Reshapes an integer or a flat list to the register's nesting, if the counts agree."""
    flat = value if isinstance(value, list) else [value]
    fits = len(flat) == integers_in(layout) and all(isinstance(item, int) for item in flat)
    if not fits or isinstance(layout, Scalar):
        return value
    items = iter(flat)

    def filled(type: Type, layout: Layout) -> Any:
        if isinstance(layout, Scalar):
            return next(items)
        return [filled(*part) for part in _parts(type, layout)]

    return filled(type, layout)


def integers_in(layout: Layout) -> int:
    if isinstance(layout, Repeated):
        return layout.count * integers_in(layout.element)
    return 1 if isinstance(layout, Scalar) else sum(map(integers_in, layout.parts))


def some_value(type: Type, random: Random) -> Any:
    """A random test input of a type, often extreme. The caller rejects the few that break it."""
    match type:
        case Integer():
            return _between(type.low.constant, type.high.constant, random)
        case Array():
            indices = range(type.index.low, type.index.high + 1)
            return [some_value(type.at(Expr(index)), random) for index in indices]
        case Staircase():
            added, taken = (
                _diagram(size.constant, type.rows, random) for size in (type.plus, type.minus)
            )
            rows = [a - b for a, b in zip(added, reversed(taken), strict=True)]
            spare = 0 if type.last_row is None else max(0, rows[-1] - type.last_row)
            rows[0] += spare
            rows[-1] -= spare
            return rows
        case Pattern():
            levels = [some_value(type.level(type.rows + 1), random)]
            while len(above := levels[0]) > 1:
                levels.insert(0, [_between(b, a, random) for a, b in pairwise(above)])
            return levels[:-1]


def _between(low: int, high: int, random: Random) -> int:
    return random.choice((low, high)) if random.random() < 0.25 else random.randint(low, high)


def _diagram(cells: int, rows: int, random: Random) -> list[int]:
    cuts = sorted(_between(0, cells, random) for _ in range(rows - 1))
    return sorted((b - a for a, b in zip([0, *cuts], [*cuts, cells], strict=True)), reverse=True)


def _parts(type: Type, layout: Fields | Repeated) -> Iterator[tuple[Type, Layout]]:
    if isinstance(layout, Repeated):
        assert isinstance(type, Array)
        for index in range(type.index.low, type.index.high + 1):
            yield type.at(Expr(index)), layout.element
    else:
        for level, part in enumerate(layout.parts, 1):
            yield type.level(level) if isinstance(type, Pattern) else type, part
