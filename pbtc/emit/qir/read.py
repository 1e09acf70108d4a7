"""Parsing qdk's base-profile QIR, to import a user's own Q# as a list of gates."""

import re
from math import pi

from pbtc.circuit.flat.elementary import swap
from pbtc.circuit.flat.gates import FlatGate
from pbtc.diagnostics.errors import Code, error

_CALL = re.compile(r"call void @(\w+)\((.*)\)")
_NUMBER = re.compile(r"%(?:Qubit|Result)\* (?:null|inttoptr \(i64 (\d+))")
_ANGLE = re.compile(r"double ([^,]+)")
_PHASES = {"s": pi / 2, "s__adj": -pi / 2, "t": pi / 4, "t__adj": -pi / 4}


def read_gates(qir: str) -> tuple[list[FlatGate], list[int]]:
    """Parses QIR into its gates, up to a global phase, and the qubit of each recorded result."""
    gates: list[FlatGate] = []
    source: dict[int, int] = {}
    measured = []
    for symbol, arguments in _CALL.findall(qir):
        numbers = [int(digits or 0) for digits in _NUMBER.findall(arguments)]
        name = symbol.removeprefix("__quantum__qis__").removesuffix("__body")
        if name == "__quantum__rt__result_record_output":
            measured.append(source[numbers[0]])
        elif name in ("m", "mz", "mresetz"):
            # The base profile measures last, and never uses a measured or reset qubit again.
            source[numbers[1]] = numbers[0]
        elif name != "reset" and not name.startswith("__quantum__rt__"):
            angle = _ANGLE.search(arguments)
            gates += _gates(name, numbers, float(angle[1]) if angle else 0.0)
    return gates, measured


def _gates(name: str, qubits: list[int], angle: float) -> list[FlatGate]:
    def in_basis(axis: str, inner: list[FlatGate], places: list[int]) -> list[FlatGate]:
        """The gates `inner`, conjugated so that Z becomes this axis on those qubits."""
        change = [FlatGate("h", q) for q in places if axis != "z"]
        before, after = (
            [FlatGate("rz", q, angle=sign * pi / 2) for q in places if axis == "y"]
            for sign in (-1, 1)
        )
        return [*before, *change, *inner, *change, *after]

    match name, qubits:
        case "x" | "cx" | "ccx", [*controls, target]:
            return [FlatGate("x", target, tuple(controls))]
        case "z" | "cz", [*controls, target]:
            return [FlatGate("z", target, tuple(controls))]
        case "h", [target]:
            return [FlatGate("h", target)]
        case "ry" | "rz", [target]:
            return [FlatGate("ry" if name == "ry" else "rz", target, angle=angle)] if angle else []
        case _, [target] if name in _PHASES:
            return [FlatGate("rz", target, angle=_PHASES[name])]
        case "y" | "cy", [*controls, target]:
            return in_basis("y", [FlatGate("z", target, tuple(controls))], [target])
        case "rx" | "sx", [target]:
            about = FlatGate("rz", target, angle=angle if name == "rx" else pi / 2)
            return in_basis("x", [about], qubits)
        case "swap", [first, second]:
            return swap(first, second)
        case "rxx" | "ryy" | "rzz", [first, second]:
            parity = FlatGate("x", second, (first,))
            return in_basis(name[1], [parity, FlatGate("rz", second, angle=angle), parity], qubits)
    hint = "handwritten Q# must use the standard gates here"
    raise error(Code.HANDWRITTEN, f"`{name}` is no gate that pbtc knows", help=hint)
