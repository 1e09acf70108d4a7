"""Which declaration each name in a tree refers to, found without evaluating anything."""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from typing import NamedTuple

from pbtc.syntax import tree


class Local(NamedTuple):
    """A name that is declared inside a declaration, and the node that declares it."""

    name: tree.Name
    owner: tree.Node


class Mention(NamedTuple):
    """One occurrence of a name in the source, with the declarations that are visible there."""

    name: tree.Name
    visible: Mapping[str, Local]

    @property
    def local(self) -> Local | None:
        """The local declaration of the name; None if it is global, imported or built in."""
        return self.visible.get(self.name.text)


_Visible = ChainMap[str, Local]


def mentions(items: Iterable[tree.Item]) -> Iterator[Mention]:
    """Every use of a name, and every declaration of a local one."""
    for item in items:
        yield from _visit(item, ChainMap())


def nodes_in(root: tree.Node) -> Iterator[tree.Node]:
    """`root` and all its descendants, parents before children."""
    pending: list[object] = [root]
    while pending:
        part = pending.pop()
        if isinstance(part, tree.Node):
            yield part
            pending += () if isinstance(part, tree.Table) else vars(part).values()
        elif isinstance(part, tuple):
            pending += part


def _declare(visible: _Visible, names: Iterable[tree.Name], owner: tree.Node) -> Iterator[Mention]:
    for name in names:
        visible[name.text] = Local(name, owner)
        yield Mention(name, visible)


def _visit(node: object, visible: _Visible) -> Iterator[Mention]:
    match node:
        case tree.Name():
            yield Mention(node, visible)
        case tuple():
            inner = visible.new_child()
            for part in node:
                yield from _visit(part, inner)
                if isinstance(part, tree.Let | tree.Local | tree.Constant):
                    yield from _declare(inner, [part.name], part)
        case tree.Function() | tree.Macro() | tree.Anonymous():
            inner = visible.new_child()
            yield from _declare(inner, node.parameters, node)
            yield from _visit(node.body, inner)
        case tree.Operation():
            inner = visible.new_child()
            yield from _declare(inner, node.statics, node)
            yield from _visit(node.formals, inner)
            for formal in node.formals:
                yield from _declare(inner, [formal.name], formal)
            yield from _visit(node.body, inner)
        case tree.Loop():
            inner = visible.new_child()
            yield from _visit(node.over, inner)
            yield from _declare(inner, [node.counter], node)
            yield from _visit(node.body, inner)
        case tree.Comprehension():
            inner = visible.new_child()
            for name, over in node.clauses:
                yield from _visit(over, inner)
                yield from _declare(inner, [name], node)
            yield from _visit((node.item, node.condition), inner)
        case tree.Branch() | tree.Conditional():
            arms = tree.arms_of(node) if isinstance(node, tree.Branch) else tree.cases_of(node)
            for arm in arms:
                yield from _visit((arm.condition, arm.then), visible)
            yield from _visit(arms[-1].otherwise, visible)
        case tree.Protocol():
            yield from _visit(tuple(value for _, value in node.fields), visible)
        case tree.Table():
            pass
        case tree.Node():
            for field in fields(node):
                if field.name not in ("name", "form"):
                    yield from _visit(getattr(node, field.name), visible)
