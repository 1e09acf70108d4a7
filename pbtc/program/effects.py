"""What a block of statements reads, writes and relies on."""

from collections.abc import Iterable, Iterator
from typing import assert_never, get_args
from weakref import WeakKeyDictionary

from pbtc.algebra.angle import leaves_of
from pbtc.algebra.expr import Cell, Leaf, in_order
from pbtc.program import statements as s

_ACTIONS = frozenset(get_args(s.Action))
_kinds_in: WeakKeyDictionary[s.Operation, frozenset[type]] = WeakKeyDictionary()


def blocks_in(statement: s.Statement) -> tuple[s.Block, ...]:
    match statement:
        case s.Assume() | s.Update() | s.Call() | s.Swap() | s.Opaque():
            return ()
        case s.Rotate() | s.Phase() | s.Transform() | s.Load() | s.AddModulo() | s.Scale():
            return ()
        case s.If():
            return statement.then, statement.otherwise
        case s.Within():
            return statement.outer, statement.inner
        case s.Loop() | s.Let() | s.Local() | s.Inverse():
            return (statement.body,)
        case s.Extern():
            return (statement.model,)
        case _:
            assert_never(statement)


def walk(block: s.Block) -> Iterator[s.Statement]:
    """Every statement, but not those of called operations."""
    for statement in block:
        yield statement
        for inner in blocks_in(statement):
            yield from walk(inner)


def written(block: s.Block) -> list[Cell]:
    cells: list[Cell] = []
    for statement in walk(block):
        match statement:
            case s.Assume() | s.Phase():
                pass
            case s.Update() | s.AddModulo() | s.Scale():
                cells.append(statement.target)
            case s.Swap():
                cells += statement.left, statement.right
            case s.Rotate() | s.Transform() | s.Load() | s.Opaque():
                cells += statement.cells
            case s.Call():
                pairs = zip(statement.arguments, statement.operation.parameters, strict=True)
                cells += [cell for cell, parameter in pairs if parameter.mode != "const"]
            case s.If() | s.Loop() | s.Let() | s.Local() | s.Within() | s.Inverse() | s.Extern():
                pass  # The walk reaches what is inside them.
            case _:
                assert_never(statement)
    return list(dict.fromkeys(cells))


def touched(block: s.Block) -> list[Cell]:
    """The cells whose qubits the block's gates use."""
    leaves: set[Leaf] = set(written(block))
    for statement in walk(block):
        leaves.update(_read(statement))
    return [leaf for leaf in in_order(leaves) if isinstance(leaf, Cell)]


def assumed(block: s.Block) -> list[Cell]:
    claims = [statement for statement in walk(block) if isinstance(statement, s.Assume)]
    return [cell for claim in claims for cell in claim.condition.cells]


def opaque(block: s.Block) -> list[s.Opaque]:
    return [statement for statement in walk(block) if isinstance(statement, s.Opaque)]


def has_gates(block: s.Block) -> bool:
    return not _kinds(block).isdisjoint(_ACTIONS)


def keeps_basis_states(block: s.Block) -> bool:
    return _kinds(block).isdisjoint({s.Rotate, s.Transform, s.Load, s.Opaque})


def is_clean_on_any_input(block: s.Block) -> bool:
    """Whether its scratch returns to zero even where its promises are broken."""
    return _kinds(block).isdisjoint({s.Local, s.Transform, s.AddModulo, s.Scale})


def _kinds(block: s.Block) -> frozenset[type]:
    kinds: set[type] = set()
    for statement in walk(block):
        kinds.add(type(statement))
        if isinstance(statement, s.Call):
            if statement.operation not in _kinds_in:
                _kinds_in[statement.operation] = _kinds(statement.operation.body)
            kinds |= _kinds_in[statement.operation]
    return frozenset(kinds)


def _read(statement: s.Statement) -> Iterable[Leaf]:
    match statement:
        case s.Update() | s.AddModulo() | s.Let():
            return statement.value.leaves
        case s.If():
            return statement.condition.leaves
        case s.Rotate() | s.Phase():
            return leaves_of(statement.angle)
        case s.Transform():
            return [leaf for row in statement.matrix for e in row for leaf in e.square.leaves]
        case s.Call():
            return statement.arguments
        case s.Extern():
            given = ([a] if isinstance(a, Cell) else touched(a) for a in statement.arguments)
            return [cell for cells in given for cell in cells]
        case s.Assume() | s.Scale() | s.Swap() | s.Load() | s.Opaque():
            return ()
        case s.Loop() | s.Local() | s.Within() | s.Inverse():
            return ()
        case _:
            assert_never(statement)
