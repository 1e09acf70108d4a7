"""Runs the Lark grammar and turns its result into `tree` nodes."""

import unicodedata
from fractions import Fraction
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

from pbtc import limits
from pbtc.errors import Code, error
from pbtc.resources import bundled
from pbtc.source import Source, Span
from pbtc.syntax import tree
from pbtc.syntax.mistakes import syntax_error

# One character for one, so that spans still point into the user's text.
_PASTED_SIGNS = str.maketrans("−–×·⋅∗÷“”", '--****/""')
_COMPARISONS = {"≤": "<=", "≥": ">=", "≠": "!="}
_CHAINS = {
    "disjunction",
    "conjunction",
    "comparison",
    "span",
    "bit_or",
    "bit_xor",
    "bit_and",
    "sum",
    "product",
    "power",
}
# Nodes whose fields are the rule's children, in order.
_PLAIN: dict[str, Any] = {
    "parameter": tree.Parameter,
    "constant": tree.Constant,
    "function": tree.Function,
    "macro": tree.Macro,
    "let": tree.Let,
    "local": tree.Local,
    "assume": tree.Assume,
    "require": tree.Require,
    "within": tree.Within,
    "phase": tree.Phase,
    "call": tree.Call,
    "index": tree.Index,
    "conditional": tree.Conditional,
    "anonymous": tree.Anonymous,
    "unary": tree.Unary,
    "listing": tree.Listing,
}


@cache
def _lark() -> Lark:
    grammar = (bundled("grammar") / "pbt.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", propagate_positions=True, start=["start", "expr"])


def parse(source: Source) -> tuple[tree.Item, ...]:
    items: tuple[tree.Item, ...] = _parse(source, "start")
    return items


def parse_expression(source: Source) -> tree.Expression:
    expression: tree.Expression = _parse(source, "expr")
    return expression


def _parse(source: Source, start: str) -> Any:
    try:
        parsed = _lark().parse(source.text.translate(_PASTED_SIGNS), start)
    except UnexpectedInput as failure:
        raise syntax_error(source, failure, _lark()) from None
    return _convert(source, parsed, 0)


def _convert(source: Source, node: Tree[Token] | Token | None, depth: int) -> Any:
    if not isinstance(node, Tree):
        return None if node is None else str(node)
    span = Span(source, *((0, 0) if node.meta.empty else (node.meta.start_pos, node.meta.end_pos)))
    if depth > limits.NESTING:
        raise error(
            Code.LIMIT,
            f"this is nested more than {limits.NESTING} deep",
            span,
            help="move the inner part into an `op`, a `def` or a `let` of its own",
        )
    return _node(str(node.data), span, [_convert(source, c, depth + 1) for c in node.children])


def _node(rule: str, span: Span, parts: list[Any]) -> Any:
    if rule in _PLAIN:
        return _PLAIN[rule](span, *parts)
    if rule in _CHAINS:
        operators = tuple(_COMPARISONS.get(sign, sign) for sign in parts[1::2])
        return tree.Chain(span, tuple(parts[::2]), operators)
    match rule, parts:
        case "name", [text]:
            return tree.Name(span, unicodedata.normalize("NFKC", text))
        case "string", _:
            return tree.String(span, span.text[1:-1])
        case "number", [digits]:
            if len(digits) > limits.INTEGER_BITS * 0.3:
                raise error(Code.LIMIT, f"this number has over {limits.INTEGER_BITS} bits", span)
            return tree.Number(span, Fraction(digits))
        case "bracketed", [inner]:
            return inner
        case "raised", [base, exponent]:
            power = tree.Number(span, Fraction(unicodedata.digit(exponent)))
            return tree.Chain(span, (base, power), ("**",))
        case "comprehension", [item, *clauses, condition]:
            return tree.Comprehension(span, item, tuple(clauses), condition)
        case "update", [promised, target, operator, value]:
            return tree.Update(span, bool(promised), target, operator, value)
        case "swap", [promised, left, right]:
            return tree.Swap(span, bool(promised), left, right)
        case "invoke", [promised, inverse, tree.Call() as call]:
            return tree.Invoke(span, bool(promised), bool(inverse), call)
        case "invoke", [_, _, other]:
            raise error(
                Code.SYNTAX,
                f"`{other.span.text}` is not a statement",
                other.span,
                help="update a register with `+=`, `-=` or `^=`, or call an operation with `(…)`",
            )
        case "inverse", [_, body]:
            return tree.Inverse(span, body)
        case "branch", [condition, then, otherwise]:
            otherwise = (otherwise,) if isinstance(otherwise, tree.Branch) else otherwise or ()
            return tree.Branch(span, condition, then, otherwise)
        case "loop", [parallel, counter, over, body]:
            return tree.Loop(span, bool(parallel), counter, over, body)
        case "quantum", [verb, target, first, second, form, formula]:
            return tree.Quantum(span, verb, target, first and (first, second), form, formula)
        case "formal", [name, mode, before, after]:
            return tree.Formal(span, name, mode or "", before, after)
        case "passed_formal", [name]:
            return tree.Formal(span, name, "op", None, None)
        case "import_library", _:
            return tree.Import(span, ".".join(name.text for name in parts if name), True)
        case "import_file", [path]:
            return tree.Import(span, path.text, False)
        case "operation", [name, statics, formals, body]:
            return tree.Operation(span, name, statics or (), formals, body, _doc(span))
        case "extern", [name, statics, formals, qsharp, file, body]:
            return tree.Operation(
                span, name, statics or (), formals, body, _doc(span), qsharp, file
            )
        case "protocol", _:
            return tree.Protocol(span, tuple(parts), _doc(span))
    return tuple(parts)


def _doc(span: Span) -> str:
    """The `##` lines just above a declaration."""
    text, lines = span.source.text, []
    end = text.rfind("\n", 0, span.start)
    if text[end + 1 : span.start].strip():
        return ""
    while end > 0:
        start = text.rfind("\n", 0, end)
        line = text[start + 1 : end].strip()
        if not line.startswith("##"):
            break
        lines.append(" ".join(line[2:].split()))
        end = start
    return "\n".join(reversed(lines))
