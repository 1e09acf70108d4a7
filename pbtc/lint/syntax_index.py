"""What the lints read: the syntax nodes of the user's files, and what each name refers to."""

import re
from collections.abc import Iterator
from functools import cached_property

from pbtc.diagnostics.source import Span
from pbtc.syntax import tree
from pbtc.syntax.modules import Module, own_modules
from pbtc.syntax.scopes import Local, mentions, nodes_in

_BEFORE_A_SIGN = re.compile(r"(?:[\s\u200b\ufeff)]|#.*)*")


class SyntaxIndex:
    """The syntax nodes of a module and of its imports outside the standard library."""

    def __init__(self, module: Module) -> None:
        self.modules = [module, *own_modules(module)[:-1]]
        self.nodes = [node for one in self.modules for item in one.items for node in nodes_in(item)]

    @cached_property
    def meanings(self) -> dict[tree.Name, Local | tree.Declaration]:
        """The declaration for each mention of a name. Built-in and unknown names have none."""
        found: dict[tree.Name, Local | tree.Declaration] = {}
        for module in self.modules:
            declared = module.visible
            for mention in mentions(module.items):
                if meaning := mention.local or declared.get(mention.name.text):
                    found[mention.name] = meaning
        return found

    def uses_of(self, sign: str) -> Iterator[tuple[tree.Expression, Span, tree.Expression]]:
        """The left operand, the span and the right operand of each use of a binary operator."""
        for node in self.nodes:
            if isinstance(node, tree.Chain) and sign in node.operators:
                steps = zip(node.operands, node.operators, node.operands[1:], strict=False)
                for left, _, right in (step for step in steps if step[1] == sign):
                    gap = _BEFORE_A_SIGN.match(left.span.source.text, left.span.end)
                    assert gap
                    yield left, Span(left.span.source, gap.end(), gap.end() + len(sign)), right
