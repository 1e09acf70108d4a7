"""The states and register values that a run starts from."""

import cmath
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from pbtc import limits
from pbtc.check.places import described
from pbtc.errors import Code, did_you_mean, error
from pbtc.program.encoding import decode, encode
from pbtc.program.statements import Operation

QuditState = str | Sequence[complex]


def qudit_state(state: QuditState, dimension: int, seed: int | None) -> list[complex]:
    """Normalised amplitudes, from a name, a list, or a list written with commas."""
    named = {"+": [1] * dimension} | {
        str(k): [int(k == j) for j in range(dimension)] for k in range(dimension)
    }
    if isinstance(state, str) and state == "random":
        given: Any = np.random.default_rng(seed).normal(size=(dimension, 2)) @ [1, 1j]
    elif isinstance(state, str) and state in named:
        given = named[state]
    else:
        given = (
            state.strip("[]() ").replace("i", "j").replace("−", "-").replace(" ", "").split(",")
            if isinstance(state, str)
            else state
        )
    try:
        amplitudes = [complex(amplitude) for amplitude in given]
    except (TypeError, ValueError, OverflowError):
        amplitudes = []
    if len(amplitudes) != dimension or not all(map(cmath.isfinite, amplitudes)):
        example = ",".join(["0.6", "0.8j", *["0"] * (dimension - 2)])
        raise error(
            Code.OPTION,
            f"--state `{state}` is not a state of dimension {dimension}",
            help=f"give 0..{dimension - 1}, +, random, or {dimension} amplitudes such as {example}",
        )
    largest = max(max(abs(a.real), abs(a.imag)) for a in amplitudes)
    if not largest:
        raise error(Code.OPTION, "--state has only zero amplitudes, so it cannot be normalised")
    scaled = [complex(a.real / largest, a.imag / largest) for a in amplitudes]
    norm = float(np.linalg.norm(scaled))
    return [amplitude / norm for amplitude in scaled]


def check_sampling(shots: int, seed: int | None, noise: float) -> None:
    if not isinstance(shots, Integral) or not 1 <= shots <= limits.SHOTS:
        raise error(
            Code.OPTION, f"--shots must be a whole number in 1..{limits.SHOTS:,}, not {shots}"
        )
    if seed is not None and (not isinstance(seed, Integral) or seed < 0):
        raise error(Code.OPTION, f"--seed must be a whole number from 0 up, not {seed}")
    if not isinstance(noise, Real) or not 0 <= noise <= 1:
        raise error(Code.OPTION, f"--noise must be a probability, not {noise}")


def packed(operation: Operation, values: Mapping[str, Any]) -> int:
    """All registers side by side, the first lowest. One that is not given holds only zero bits."""
    parameters = {p.register.name: p for p in operation.given}
    for name in values:
        if name not in parameters:
            hint = did_you_mean(name, parameters) or f"it takes {', '.join(parameters) or 'none'}"
            raise error(Code.OPTION, f"`{operation.name}` takes no value for `{name}`", help=hint)
    bits = 0
    for parameter in reversed(operation.parameters):
        bits <<= parameter.layout.width
        if (name := parameter.register.name) in values:
            try:
                bits |= encode(_plain(values[name]), parameter.before, parameter.layout)
            except ValueError:
                message = (
                    f"`{name}` is {described(parameter.before)}, which cannot hold {values[name]}"
                )
                raise error(Code.OPTION, message) from None
    return bits


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value


def mask_of(operation: Operation, names: Sequence[str]) -> int:
    """The bits of these registers, or of all if none is named."""
    known = [parameter.register.name for parameter in operation.parameters]
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or f"it has {', '.join(known) or 'none'}"
            raise error(Code.OPTION, f"`{operation.name}` has no register `{name}`", help=hint)
    mask = 0
    for parameter in reversed(operation.parameters):
        width, wanted = parameter.layout.width, not names or parameter.register.name in names
        mask = mask << width | ((1 << width) - 1) * wanted
    return mask


def unpacked(operation: Operation, bits: int, after: bool = True) -> dict[str, Any]:
    values = {}
    for parameter in operation.parameters:
        own = bits % (1 << parameter.layout.width)
        type = parameter.after if after else parameter.before
        values[parameter.register.name] = decode(own, type, parameter.layout)
        bits >>= parameter.layout.width
    return values
