"""Outlining: builds a recurring subcircuit once, as an operation, and calls it at each use."""

import re
from collections.abc import Callable, Iterator
from functools import wraps
from inspect import BoundArguments, getdoc, signature
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from pbtc.circuit.gates import Qubit
from pbtc.circuit.instructions import ANCILLAS, wires_of
from pbtc.lower.building.bits import Bit, Not, Number, qubit_of
from pbtc.lower.building.builder import Builder, Subroutine

P = ParamSpec("P")
T = TypeVar("T")

# Shorter subcircuits are inlined, so that their gates can cancel against their neighbours.
_WORTH_A_CALL = 40


def outlined(build: Callable[Concatenate[Builder, P], T]) -> Callable[Concatenate[Builder, P], T]:
    """Decorator: builds a function's gates as one operation, once for each shape of arguments.

    The function takes a builder, then bits, numbers, lists and tuples of those, or hashable
    constants. It may return the same kinds, and may leave ancillas in use. The first paragraph of
    its docstring becomes the Q# operation's summary.
    """
    parameters = signature(build)

    @wraps(build)
    def call(builder: Builder, /, *args: P.args, **kwargs: P.kwargs) -> T:
        given = dict(list(parameters.bind(builder, *args, **kwargs).arguments.items())[1:])
        formals: dict[Qubit, Qubit] = {}
        actuals: dict[str, list[Qubit]] = {}

        def formal(name: str, qubit: Qubit) -> Qubit:
            if qubit not in formals:
                own = actuals.setdefault(name, [])
                formals[qubit] = Qubit(name, len(own))
                own.append(qubit)
            return formals[qubit]

        abstract = {
            name: _mapped(value, lambda qubit, name=name: formal(name, qubit))
            for name, value in given.items()
        }
        key = (build, builder.style, tuple((name, _frozen(v)) for name, v in abstract.items()))
        if key not in builder.cache.subroutines:
            inner = Builder(builder.style, builder.cache)
            result = build(inner, **abstract)  # type: ignore[call-arg]
            widths = {name: len(qubits) for name, qubits in actuals.items()}
            summary = (getdoc(build) or "").split("\n\n")[0]
            built_in = ", ".join(_built_in(parameters.bind(inner, **abstract), summary))
            made = inner.finish(build.__name__.strip("_"), widths, doc=summary, built_in=built_in)
            builder.cache.subroutines[key] = Subroutine(made, result, inner.lent)
        operation, returned, kept = builder.cache.subroutines[key]
        is_short = len(operation.body) < _WORTH_A_CALL
        if is_short and all(isinstance(s, tuple) for s in operation.body):
            return build(builder, *args, **kwargs)
        builder.call(operation, map(wires_of, actuals.values()))
        base = builder.reserve(kept)

        def actual(qubit: Qubit) -> Qubit:
            name, at = qubit
            assert isinstance(at, int)
            return Qubit(ANCILLAS, base + at) if name == ANCILLAS else actuals[name][at]

        return cast(T, _mapped(returned, actual))

    return call


def _built_in(call: BoundArguments, summary: str) -> Iterator[str]:
    """Describes, for a Q# doc comment, the constants that a subcircuit is specialised to."""
    call.apply_defaults()
    for name, value in call.arguments.items():
        if type(value) is int:
            yield _set_to(name, value)
        bits = list(_bits(value))
        qubits = [qubit_of(bit) for bit in bits if not isinstance(bit, bool)]
        if not any(qubit.register == name for qubit in qubits):
            if bits and re.search(rf"\b{name}\b", summary):
                number = sum(1 << place for place, bit in enumerate(bits) if bit is True)
                yield f"{name} among the other qubits" if qubits else _set_to(name, number)
            continue
        kinds = {
            "constant": len(qubits) < len(bits),
            "negated": any(isinstance(bit, Not) for bit in bits),
            "repeated": len(set(qubits)) < len(qubits),
        }
        if found := " or ".join(kind for kind, is_found in kinds.items() if is_found):
            yield f"{found} bits in {name}"


def _set_to(name: str, value: int) -> str:
    return f"{name} = {value}" if value.bit_length() <= 64 else f"a fixed {name}"


def _bits(value: Any) -> Iterator[Bit]:
    if isinstance(value, Qubit | Not | bool):
        yield value
    elif isinstance(value, Number):
        yield from value.bits
    elif type(value) in (list, tuple):
        for item in value:
            yield from _bits(item)


def _mapped(value: Any, move: Callable[..., Qubit]) -> Any:
    if isinstance(value, Qubit):
        return move(value)
    if isinstance(value, Not):
        return Not(move(value.qubit))
    if isinstance(value, Number):
        return Number(_mapped(value.bits, move), value.signed)
    if type(value) in (list, tuple):
        return type(value)([_mapped(item, move) for item in value])
    return value


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if type(value) in (list, tuple) else value
