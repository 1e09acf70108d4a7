"""Hints for unknown names: another language's built-ins, missing imports and near misses."""

from collections.abc import Callable, Iterator
from difflib import get_close_matches

from pbtc.diagnostics.errors import Code, Diagnostic, did_you_mean
from pbtc.diagnostics.source import Span
from pbtc.syntax import tree
from pbtc.syntax.hints.gate_names import gate_help, measurement_help
from pbtc.syntax.scopes import mentions, nodes_in

PYTHON_MODULES = ("np", "numpy", "math", "cmath", "scipy", "sp", "sympy", "mpmath")
PYTHON_IMPORT_HELP = "remove this: `sqrt`, `sin`, `pi` and the like are built in"
FIELD_CHOICES = {
    "measurement": ("standard_pgm", "deterministic", "probabilistic_epr"),
    "resource": ("epr", "optimal_probabilistic", "optimal_deterministic"),
}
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
    **dict.fromkeys(("complex", "Complex"), "write `a + 1j * b`"),
    **dict.fromkeys(("True", "true"), "write `1`"),
    **dict.fromkeys(("False", "false"), "write `0`"),
}


def unknown_names(
    items: list[tree.Item], visible: set[str], library_home: Callable[[str], str | None]
) -> Iterator[Diagnostic]:
    """An error for each unknown name in `items`, even in code that is never instantiated."""
    gates: dict[tree.Expression, str | None] | None = None
    protocols = (item for item in items if isinstance(item, tree.Protocol))
    fields = {value: name.text for protocol in protocols for name, value in protocol.fields}
    for name, local_names in mentions(items):
        if name.text not in visible and name.text not in local_names:
            gates = _gate_hints(items) if gates is None else gates
            home = library_home(name.text)
            hint = (
                _FOREIGN_NAMES.get(name.text)
                or (home and f"it is in the standard library: add `import std.{home}`")
                or gates.get(name)
                or _similar(name.text, visible | set(local_names), fields.get(name, ""))
            )
            yield unknown_name(name, _comment_hint(name.span, hint))


def unknown_name(name: tree.Name, hint: str | None) -> Diagnostic:
    return Diagnostic(Code.UNKNOWN_NAME, f"nothing is called `{name.text}`", name.span, hint)


def meant_choices(field: str, given: str) -> list[str]:
    """The named values of a protocol's `field` that the misspelt `given` may stand for."""
    known, given = FIELD_CHOICES.get(field, ()), given.lower()
    partial = [name for name in known if given in (name, *name.split("_"))]
    return partial or get_close_matches(given, known, n=1, cutoff=0.75)


def _gate_hints(items: list[tree.Item]) -> dict[tree.Expression, str | None]:
    """For the callee of each call, what to write if it is meant as a gate or a measurement."""
    nodes = [node for item in items for node in nodes_in(item)]
    statements = {node.call for node in nodes if isinstance(node, tree.Invoke)}
    return {
        node.callee: (gate_help if node in statements else measurement_help)(
            node.callee.text, [argument.span.text for argument in node.arguments]
        )
        for node in nodes
        if isinstance(node, tree.Call) and isinstance(node.callee, tree.Name)
    }


def _similar(name: str, known: set[str], field: str) -> str | None:
    """Suggests a known name like `name`. `field` is the protocol field that it is given to."""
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
