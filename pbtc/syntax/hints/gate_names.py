"""Hints for gate names such as `CNOT(a, b)`: the statement that does the same in this language."""

import re
from collections.abc import Sequence

_RZ = "phase by radians = {θ} * ({a} - 1 / 2)"
_FORMS = {
    ("h", "hadamard"): "hadamard({a})",
    ("x", "paulix"): "{a} ^= 1",
    ("y", "pauliy"): "phase by turns = 1 / 4 + {a} / 2; {a} ^= 1",
    ("z", "pauliz"): "phase by turns = {a} / 2",
    ("s",): "phase by turns = {a} / 4",
    ("t",): "phase by turns = {a} / 8",
    ("cnot", "cx"): "{b} ^= {a}",
    ("cz",): "phase by turns = {a} * {b} / 2",
    ("swap",): "swap {a}, {b}",
    ("ccnot", "ccx", "toffoli"): "{c} ^= {a} & {b}",
    ("cswap", "fredkin"): "if {a} {{ swap {b}, {c} }}",
    ("rx",): "within {{ hadamard({a}) }} apply {{ " + _RZ + " }}",
    ("ry",): "rotate {a} by radians = {θ} / 2",
    ("rz",): _RZ,
    ("r1", "p"): "phase by radians = {θ} * {a}",
}
_GATES = {name: form for names, form in _FORMS.items() for name in names}
_MEASUREMENTS = ("m", "mz", "measure", "mresetz", "measureeachz")


def gate_help(name: str, operands: Sequence[str] = ()) -> str | None:
    """A hint with the statement that does what the gate `name` does to `operands`, if any."""
    if name.lower() in ("reset", "resetall"):
        return "an operation cannot reset: undo the changes, as `within { … } apply { … }` does"
    if not (form := _GATES.get(name.lower())):
        return measurement_help(name, operands)
    slots = [slot for slot in "θabc" if f"{{{slot}}}" in form]
    given = map(_bracketed, operands) if len(operands) == len(slots) else slots
    statement = form.format_map(dict(zip(slots, given, strict=True)))
    return f"write `{statement}`" + (", after `import std.fourier`" if "hadamard" in form else "")


def measurement_help(name: str, operands: Sequence[str] = ()) -> str | None:
    if name.lower() not in _MEASUREMENTS:
        return None
    register = operands[0] if operands else "a"
    return (
        "an operation cannot measure: `pbtc run` measures every register at the end. "
        f"To act on its value, write `if {register} == 1 {{ … }}`"
    )


def _bracketed(operand: str) -> str:
    return operand if re.fullmatch(r"[\w.]+(\[[^][]*\])*", operand) else f"({operand})"
