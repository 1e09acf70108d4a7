"""Rewriting qdk's QIR into a target's gate set.

The rewrite works on qdk's text, one call to a line; `summarise` verifies the result.
Printing through pyqir would put opaque pointers into a module that declares QIR 1.0.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from pbtc.diagnostics.errors import Code, error
from pbtc.emit.qir.targets import Target

# A gate's replacement: the gates, each with the positions of the arguments that it takes.
Rules = Mapping[str, Sequence[tuple[str, tuple[int, ...]]]]


def _rules(**recipes: str) -> Rules:
    return {
        gate: [
            (name, tuple(map(int, positions)))
            for name, *positions in map(str.split, recipe.split(";"))
        ]
        for gate, recipe in recipes.items()
    }


_COMMON_RULES = _rules(
    ccx="h 2; cx 1 2; t_adj 2; cx 0 2; t 2; cx 1 2; t_adj 2; cx 0 2; t 1; t 2; h 2;"
    "cx 0 1; t 0; t_adj 1; cx 0 1",
    swap="cx 0 1; cx 1 0; cx 0 1",
    cy="s_adj 1; cx 0 1; s 1",
    sx="h 0; s 0; h 0",
    rxx="h 1; h 2; rzz 0 1 2; h 1; h 2",
    ryy="s_adj 1; s_adj 2; rxx 0 1 2; s 1; s 2",
)
# Quantinuum's own tools want these names. Azure is known to take only qdk's, which it rewrites.
_PROVIDER_RULES = {"quantinuum": _rules(cx="cnot 0 1", m="mz 0 1", mresetz="mz 0 1; reset 0")}
_AZURE_RULES = _rules(cnot="cx 0 1", mz="m 0 1")

_PARAMETERS = {
    gate: parameters
    for parameters, gates in {
        "%Qubit*": "h x y z s s_adj t t_adj reset",
        "%Qubit*, %Qubit*": "cx cnot cz",
        "double, %Qubit*": "rx ry rz",
        "double, %Qubit*, %Qubit*": "rzz",
        "%Qubit*, %Result*": "m mz mresetz",
    }.items()
    for gate in gates.split()
}
_IRREVERSIBLE = {"m", "mz", "mresetz", "reset"}

_CALL = re.compile(r"  call void @__quantum__qis__(\w+)\((.*)\)")
_DECLARATION = re.compile(r"declare void @__quantum__qis__.*\n\n?")


def fit_to_target(qir: str, target: Target) -> str:
    """qdk's `qir` in the gates of `target`."""
    return _rewritten(qir, target, {**_COMMON_RULES, **_PROVIDER_RULES.get(target.provider, {})})


def with_azure_names(fitted: str, target: Target) -> str:
    """QIR that is `fitted` to `target`, with each gate under the name that qdk gives it."""
    return _rewritten(fitted, target, _AZURE_RULES)


def _rewritten(qir: str, target: Target, rules: Rules) -> str:
    used: set[str] = set()
    lines = []
    for line in _DECLARATION.sub("", qir).split("\n"):
        if call := _CALL.fullmatch(line):
            for gate, arguments in _expand(_gate(call[1]), call[2].split(", "), rules):
                used.add(gate)
                lines.append(f"  call void @{_symbol(gate)}({', '.join(arguments)})")
        else:
            lines.append(line)
    if unknown := sorted(used - _PARAMETERS.keys()):
        raise error(Code.TARGET, f"`{target.name}` has no gate `{unknown[0]}`")
    declarations = "".join(map(_declaration, sorted(used)))
    return "\n".join(lines).replace("\nattributes #0", f"\n{declarations}attributes #0", 1)


def _expand(gate: str, arguments: list[str], rules: Rules) -> Iterator[tuple[str, list[str]]]:
    if gate not in rules:
        yield gate, arguments
        return
    for step, positions in rules[gate]:
        yield from _expand(step, [arguments[position] for position in positions], rules)


def _gate(symbol_tail: str) -> str:
    return symbol_tail.removesuffix("__body").replace("__adj", "_adj")


def _symbol(gate: str) -> str:
    tail = gate.replace("_adj", "__adj") if gate.endswith("_adj") else f"{gate}__body"
    return f"__quantum__qis__{tail}"


def _declaration(gate: str) -> str:
    attribute = " #1" if gate in _IRREVERSIBLE else ""  # qdk's group for "irreversible".
    return f"declare void @{_symbol(gate)}({_PARAMETERS[gate]}){attribute}\n\n"
