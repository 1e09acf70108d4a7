"""Fitting QIR that branches on measurements to a device's gate set.

Only qdk writes such QIR, so it is rewritten as text, one call to a line. A circuit that does not
branch is fitted before it is printed, by `make_elementary`.
"""

import re
from collections.abc import Iterable, Iterator, Mapping

from pbtc.circuit.flat.elementary import swap, toffoli
from pbtc.circuit.flat.gates import FlatGate
from pbtc.diagnostics.errors import Code, error
from pbtc.emit.qir.program import KNOWN_GATES, call, declarations, qir_name
from pbtc.emit.qir.targets import Target


def _recipe(gates: Iterable[FlatGate]) -> str:
    return ";".join(" ".join([qir_name(gate), *map(str, gate.qubits)]) for gate in gates)


# Each gate's replacement: gates, each with the positions of the arguments that it takes.
_RECIPES = {
    "ccx": _recipe(toffoli(0, 1, 2)),
    "swap": _recipe(swap(0, 1)),
    "cy": "s_adj 1; cx 0 1; s 1",
    "sx": "h 0; s 0; h 0",
    "rxx": "h 1; h 2; rzz 0 1 2; h 1; h 2",
    "ryy": "s_adj 1; s_adj 2; rxx 0 1 2; s 1; s 2",
    "mresetz": "m 0 1; reset 0",
}

_CALL = re.compile(r"  call void @__quantum__qis__(\w+)\((.*)\)")
_DECLARATION = re.compile(r"declare void @__quantum__qis__.*\n\n?")


def fit_to_target(qir: str, target: Target, renamed: Mapping[str, str]) -> str:
    """Decomposes QIR into a device's gates, and maps names such as `cx` to `cnot` by `renamed`."""
    used: set[str] = set()
    lines = []
    for line in _DECLARATION.sub("", qir).split("\n"):
        if found := _CALL.fullmatch(line):
            name = found[1].removesuffix("__body").replace("__adj", "_adj")
            for gate, arguments in _expanded(name, found[2].split(", ")):
                used.add(gate := renamed.get(gate, gate))
                lines.append(call(gate, arguments))
        else:
            lines.append(line)
    if unknown := sorted(used - KNOWN_GATES):
        raise error(Code.TARGET, f"`{target.name}` has no gate `{unknown[0]}`")
    declared = "\n".join(["", *declarations(used), "attributes #0"])
    return "\n".join(lines).replace("\nattributes #0", declared, 1)


def _expanded(gate: str, arguments: list[str]) -> Iterator[tuple[str, list[str]]]:
    if gate not in _RECIPES:
        yield gate, arguments
        return
    for name, *positions in map(str.split, _RECIPES[gate].split(";")):
        yield from _expanded(name, [arguments[int(position)] for position in positions])
