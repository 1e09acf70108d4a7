"""Finds unknown names everywhere, also in code that these parameters never reach."""

from collections.abc import Iterator

from pbtc.check.state.scope import unknown_name
from pbtc.diagnostics.errors import Diagnostic, did_you_mean
from pbtc.diagnostics.source import Span
from pbtc.syntax import tree
from pbtc.syntax.gates import gate_help, measurement_help
from pbtc.syntax.habits import FIELD_CHOICES, meant_choices
from pbtc.syntax.modules import Module, library_module, library_names
from pbtc.syntax.scopes import mentions, nodes_in

_FOREIGN_NAMES = {
    "range": "a range is written with both its ends, as in `0..7`",
    "pow": "write `a**k`, or `a**k % N`",
    "ceil": "write `-floor(-x)`",
    "isqrt": "write `floor(sqrt(x))`",
    "round": "write `floor(x + 1/2)`",
    "ln": "write `log`",
    "log2": "write `log(x) / log(2)`, or `qubits(x)` to round it up",
    "log10": "write `log(x) / log(10)`",
    "tan": "write `sin(x) / cos(x)`",
    **dict.fromkeys(("asin", "arcsin"), "give the sine itself: `rotate … by sin2 = x**2`"),
    **dict.fromkeys(("acos", "arccos"), "give the cosine itself: `rotate … by cos2 = x**2`"),
    **dict.fromkeys(
        ("atan", "arctan"), "give the tangent itself: `rotate … by weights = [1, x**2]`"
    ),
    **dict.fromkeys(("comb", "binom"), "write `factorial(n) / (factorial(k) * factorial(n - k))`"),
    "float": "leave it out: `/` is exact",
    "print": "leave it out: `pbtc run` shows the registers",
    "π": "write `pi`",
    **dict.fromkeys(("True", "true"), "write `1`"),
    **dict.fromkeys(("False", "false"), "write `0`"),
}


def unknown_names(module: Module, visible: set[str]) -> Iterator[Diagnostic]:
    gates: dict[tree.Expression, str | None] | None = None
    fields = {v: name.text for name, v in module.protocol.fields} if module.protocol else {}
    for name, local_names in mentions(module.items):
        if name.text not in visible and name.text not in local_names:
            known = visible | set(local_names)
            gates = _gate_hints(module) if gates is None else gates
            hint = (
                _FOREIGN_NAMES.get(name.text)
                or _import_hint(name.text)
                or gates.get(name)
                or _similar(name.text, known, fields.get(name, ""))
            )
            yield from unknown_name(name, known, _comment_hint(name.span, hint)).diagnostics


def _gate_hints(module: Module) -> dict[tree.Expression, str | None]:
    """For the name in each call, what to write if it is meant as a gate or a measurement."""
    nodes = [node for item in module.items for node in nodes_in(item)]
    statements = {node.call for node in nodes if isinstance(node, tree.Invoke)}
    return {
        node.callee: (gate_help if node in statements else measurement_help)(
            node.callee.text, [argument.span.text for argument in node.arguments]
        )
        for node in nodes
        if isinstance(node, tree.Call) and isinstance(node.callee, tree.Name)
    }


def _similar(name: str, known: set[str], field: str) -> str | None:
    """A name that may be meant. `field` is that of the protocol whose whole value it is, if any."""
    meant = sorted(other for other in known if other.lower() == name.lower())
    meant = meant or meant_choices(field, name)
    if meant:
        imported = "" if known >= {*meant} else " It needs `import std`"
        return f"did you mean `{'` or `'.join(meant)}`?{imported}"
    choices = "`, `".join(FIELD_CHOICES.get(field, ()))
    return did_you_mean(name, known) or (f"the named ones are `{choices}`" if choices else None)


def _comment_hint(span: Span, other: str | None) -> str | None:
    before = span.source.text[span.start - span.column + 1 : span.start]
    if not before.rstrip().endswith("//"):
        return other
    hint = "`//` divides, and a comment starts with `#`"
    return f"{hint}; or {other}" if other else hint


def _import_hint(name: str) -> str | None:
    homes = (home for home in library_names() if name in library_module(home).declarations)
    return next((f"it is in the standard library: add `import std.{home}`" for home in homes), None)
