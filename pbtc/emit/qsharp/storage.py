"""Describes how a register's qubits encode its value, for the doc comments in Main.qs."""

from collections.abc import Callable

from pbtc.algebra.expr import Expr
from pbtc.diagnostics.progress import several
from pbtc.emit.qsharp.formulas import integer
from pbtc.emit.qsharp.names import Names
from pbtc.program.layout import Fields, Layout, Repeated, Scalar
from pbtc.program.types import Array, Integer, Pattern, Staircase, Type

Where = Callable[[int, int], str]  # Names some qubits of a register, given their start and width.


def slices_of(array: str, base: int = 0) -> Where:
    def where(start: int, width: int) -> str:
        first = base + start
        return f"`{array}[{first}]`" if width == 1 else f"`{array}[{first}..{first + width - 1}]`"

    return where


def stored(before: Type, after: Type, layout: Layout, where: Where) -> str:
    """Describes in words how a register's qubits encode its value, for a Q# doc comment."""
    match after, layout:
        case Integer(), Scalar():
            return _integer(after, layout)
        case Staircase(), Fields():
            assert isinstance(before, Staircase)
            return _diagram(before, after, layout, where)
        case Pattern(), Fields(levels):
            texts = (
                f"Level {s}: {_rows(level, 1, where, layout.offset(s - 1))}."
                for s, level in enumerate(levels, 1)
            )
            return " ".join(["the levels of a Gelfand-Tsetlin pattern.", *texts])
        case Array(index, element), Repeated(one, count):
            each = stored(element, element, one, slices_of("element"))
            is_uniform = after.at(Expr(index.low)) == after.at(Expr(index.high))
            varies = (
                "" if is_uniform else f", for {_shown(Expr.of(index))} = {index.low}..{index.high}"
            )
            size = several(one.width, "qubit")
            return f"{count} × {size} in order{varies}. Each element is {each}"
    raise AssertionError(f"{layout} is no layout of {after}")


def _integer(type: Integer, layout: Scalar) -> str:
    if type.wraps and layout.width == 1:
        return "a bit."
    values = f"{_shown(type.low)}..{_shown(type.high)}"
    if type.bias:
        return f"a qudit, with the rows {values} stored as 0..{_shown(type.high - type.bias)}."
    return f"a number in {values}{_sign(layout)}."


def _diagram(before: Staircase, after: Staircase, layout: Fields, where: Where) -> str:
    kind = "a Young diagram" if before.minus == after.minus == Expr(0) else "a staircase"
    first, last = (_shown(end.plus - end.minus) for end in (before, after))
    total = last if first == last else f"{first} at the start and {last} at the end"
    if after.rows == 1:
        return f"{kind} whose only row is {total}."
    return (
        f"{kind} whose rows sum to {total}: {_rows(layout, 2, where)}. "
        "Row 1 is not stored: it is that sum less the other rows."
    )


def _rows(layout: Layout, first: int, where: Where, base: int = 0) -> str:
    assert isinstance(layout, Fields)
    texts: list[str] = []
    for row, part in enumerate(layout.parts[first - 1 :], first):
        assert isinstance(part, Scalar)
        if not part.width:
            # Later rows are no longer, so they take no qubits either.
            if not any(later.width for later in layout.parts[row:]) and row < len(layout.parts):
                return ", ".join([*texts, f"rows {row}..{len(layout.parts)} are 0"])
            texts.append(f"row {row} is 0")
        else:
            qubits = where(base + layout.offset(row - 1), part.width)
            texts.append(f"row {row} is {qubits}{_sign(part)}")
    return ", ".join(texts)


def _sign(layout: Scalar) -> str:
    return " in two's complement" if layout.signed else ""


def _shown(value: Expr) -> str:
    return integer(value, Names())
