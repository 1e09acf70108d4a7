"""Syntactic write-set analysis: which registers some statements could write, using no facts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import assert_never

from pbtc.algebra.expr import ZERO, Cell, Expr
from pbtc.check.state.frame import Frame
from pbtc.check.state.places import part_of
from pbtc.check.state.scope import Scope
from pbtc.check.state.values import Chosen, Function, Levels, Passed, Place, Procedure, Row, Value
from pbtc.diagnostics.errors import PbtError
from pbtc.program import effects
from pbtc.program.types import Array
from pbtc.syntax import tree


def may_write(frame: Frame, nodes: tree.Block, scope: Scope) -> list[Cell]:
    """An over-approximation of the quantum variables that the statements write."""
    return list(dict.fromkeys(_Names(frame, scope, {}).written(nodes)))


@dataclass(frozen=True)
class _Names:
    """Alias analysis for names: the quantum variables that each may stand for."""

    frame: Frame
    scope: Scope
    inner: dict[str, list[Cell]]

    def written(self, nodes: tree.Block) -> Iterator[Cell]:
        names = self
        for node in nodes:
            match node:
                case tree.Update() | tree.Quantum():
                    yield from names.behind(node.target)
                case tree.Swap():
                    yield from names.behind(node.left, node.right)
                case tree.Invoke():
                    yield from names.behind(node.call.callee, *names._changeable(node.call))
                case tree.Inverse():
                    yield from names.written(node.body)
                case tree.Branch():
                    arms = tree.arms_of(node)
                    for block in *(arm.then for arm in arms), arms[-1].otherwise:
                        yield from names.written(block)
                case tree.Within():
                    yield from (*names.written(node.outer), *names.written(node.inner))
                case tree.Loop():
                    inside = names._with([node.counter], names.behind(node.over))
                    yield from inside.written(node.body)
                case tree.Constant():
                    names = names._with([node.name], names.behind(node.value))
                case tree.Let() | tree.Local():
                    names = names._with([node.name])
                case tree.Assume() | tree.Require() | tree.Phase():
                    pass
                case _:
                    assert_never(node)

    def behind(self, *nodes: tree.Expression) -> Iterator[Cell]:
        """The quantum variables of every register that the expressions could evaluate to."""
        for node in nodes:
            match node:
                case tree.Name() if node.text in self.inner:
                    yield from self.inner[node.text]
                case tree.Name():
                    yield from self._cells(*self._found(node))
                case tree.Index():
                    element = self._element(node)
                    yield from [element.cell] if element else self.behind(node.base)
                case tree.Call():
                    yield from self.behind(node.callee, *node.arguments)
                case tree.Conditional():
                    cases = tree.cases_of(node)
                    yield from self.behind(*(case.then for case in cases), cases[-1].otherwise)
                case tree.Listing():
                    yield from self.behind(*node.items)
                case tree.Anonymous():
                    yield from self._with(node.parameters).behind(node.body)
                case tree.Comprehension():
                    names = self
                    for name, over in node.clauses:
                        names = names._with([name], names.behind(over))
                    yield from names.behind(node.item)
                case tree.Number() | tree.Imaginary() | tree.Table() | tree.Unary() | tree.Chain():
                    pass
                case _:
                    assert_never(node)

    def _with(self, declared: Iterable[tree.Name], cells: Iterable[Cell] = ()) -> "_Names":
        behind = list(dict.fromkeys(cells))
        return replace(self, inner=self.inner | {name.text: behind for name in declared})

    def _found(self, name: tree.Name) -> tuple[Value | None, bool]:
        """The name's value, and whether it was declared inside an operation."""
        try:
            binding, owner = self.scope.find(name)
        except PbtError:
            return (), False
        return binding.value, owner is not None

    def _value(self, node: tree.Expression) -> Value | None:
        match node:
            case tree.Name() if node.text not in self.inner:
                return self._found(node)[0]
            case tree.Number() if node.value.denominator == 1:
                return Expr(node.value.numerator)
            case tree.Index():
                return self._element(node)
        return None

    def _element(self, node: tree.Index) -> Place | None:
        """The array element that `node` names, if its index is a literal or a loop counter."""
        match self._value(node.base), *map(self._value, node.indices):
            case Place(type=Array() as type) as array, Expr(is_classical=True) as index:
                return part_of(array, type, index)
        return None

    def _changeable(self, call: tree.Call) -> Iterable[tree.Expression]:
        name = call.callee.base if isinstance(call.callee, tree.Index) else call.callee
        if isinstance(name, tree.Name) and name.text not in self.inner:
            callee, _ = self._found(name)
            if isinstance(callee, Procedure) and isinstance(callee.node, tree.Operation):
                pairs = zip(call.arguments, callee.node.formals, strict=False)
                return [argument for argument, formal in pairs if formal.mode != "const"]
        return call.arguments

    def _cells(self, value: Value | None, is_local: bool) -> Iterator[Cell]:
        match value:
            case Place():
                yield value.cell
            case Row():
                yield value.diagram.cell
            case Levels():
                yield from (place.cell for place in value.places)
            case Passed():
                yield from effects.written(value.body)
            case Chosen():
                yield from self._cells(value.options, is_local)
            case tuple():
                for item in value:
                    yield from self._cells(item, is_local)
            case Function() | None if is_local:
                # A local function may give any register, and so may a name that failed.
                for variable in self.frame.variables:
                    yield Cell(variable.register, ZERO, variable.register.width, False)
