"""Parsing a user's input: a qudit's state, and the values of an operation's registers."""

import cmath
from collections.abc import Mapping, Sequence, Set
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from pbtc import limits
from pbtc.check.state.places import described
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, did_you_mean, error
from pbtc.program.encoding import decode, encode, integers_in, shaped
from pbtc.program.statements import Operation

QuditState = str | Sequence[complex]


def state_text(state: Any) -> str:
    """Converts a state to the text that `--state` takes, keeping every digit of its amplitudes."""
    wanted = "a name such as '0' or '+', or a list of amplitudes"
    if not arguments.is_listing(state) or isinstance(state, Mapping | Set):
        return arguments.text("--state", state, wanted)
    try:
        amplitudes = [complex(amplitude) for amplitude in islice(state, limits.LEVELS)]
    except (TypeError, ValueError, OverflowError):
        raise arguments.refusal("--state", f"be {wanted}", state) from None
    words = (repr(amplitude).strip("()").removesuffix("+0j") for amplitude in amplitudes)
    listed = ",".join("0" if word == "0j" else word for word in words)
    # In brackets, a single amplitude cannot pass for a level.
    return listed if len(amplitudes) > 1 else f"[{listed}]"


def check_unused_state(state: object) -> None:
    """Rejects a `--state` of the wrong type, though an operation has no use for a state."""
    if state is not None:
        state_text(state)


def qudit_state(state: QuditState, dimension: int, seed: int | None) -> list[complex]:
    """Parses `--state`, a name or a list of amplitudes, into normalised amplitudes."""
    state = state_text(state)
    levels = range(dimension)
    named: dict[str, list[complex]] = {str(k): [int(k == j) for j in levels] for k in levels}
    named["+"] = [1] * dimension
    # The Fourier transform of |1⟩, as + is of |0⟩. A whole power of i is exact.
    named["-"] = named["−"] = [1j ** (4 * k / dimension) + 0j for k in levels]
    if state == "random":
        given: Any = np.random.default_rng(seed).normal(size=(dimension, 2)) @ [1, 1j]
    elif state in named:
        given = named[state]
    else:
        given = state.strip("[]() ").replace("i", "j").replace("−", "-").replace(" ", "").split(",")
    try:
        amplitudes = [complex(amplitude) for amplitude in given]
    except ValueError:
        amplitudes = []
    if len(amplitudes) != dimension or not all(map(cmath.isfinite, amplitudes)):
        example = ",".join(["0.6", "0.8j", *["0"] * (dimension - 2)])
        raise error(
            Code.OPTION,
            f"--state `{state}` is not a state of dimension {dimension}",
            help=f"give 0..{dimension - 1}, +, -, random, "
            f"or {dimension} amplitudes such as {example}",
        )
    largest = max(max(abs(a.real), abs(a.imag)) for a in amplitudes)
    if not largest:
        raise error(Code.OPTION, "--state has only zero amplitudes, so it cannot be normalised")
    scaled = [complex(a.real / largest, a.imag / largest) for a in amplitudes]
    norm = float(np.linalg.norm(scaled))
    return [amplitude / norm for amplitude in scaled]


def register_values(values: object) -> dict[str, Any]:
    if values is None or (isinstance(values, list | tuple) and not values):
        return {}
    return arguments.by_name("`values`", values, "{'a': 5}")


def plain_values(values: object) -> dict[str, Any]:
    """Register values as Python's own integers and lists, which any process can unpickle."""

    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(plain, value))
        if not isinstance(value, Integral):
            raise ValueError
        return int(value)

    found = {}
    for name, value in register_values(values).items():
        try:
            found[name] = plain(_plain(value))
        except (ValueError, RecursionError):
            wanted = "be a whole number or a list of them"
            raise arguments.refusal(f"the value of `{name}`", wanted, value) from None
    return found


def register_names(show: Any) -> list[str]:
    if show is None:
        return []
    names = show if arguments.is_listing(show) else [show]
    return [arguments.text("--show", name, "one or more registers' names") for name in names]


def packed(operation: Operation, values: Mapping[str, Any]) -> int:
    """The basis state with these register values, first register lowest. The others are zero."""
    parameters = {p.register.name: p for p in operation.given}
    for name in values:
        if name not in parameters:
            hint = did_you_mean(name, parameters) or f"it takes {', '.join(parameters) or 'none'}"
            raise error(Code.OPTION, f"`{operation.name}` takes no value for `{name}`", help=hint)
    bits = 0
    for parameter in reversed(operation.parameters):
        bits <<= parameter.layout.width
        if (name := parameter.register.name) in values:
            type, layout = parameter.before, parameter.layout
            try:
                bits |= encode(shaped(_plain(values[name]), type, layout), type, layout)
            except (ValueError, RecursionError):
                value = arguments.shown(values[name])
                message = f"`{name}` is {described(type)}, which cannot hold {value}"
                hint = f"it takes {integers_in(layout):,} whole numbers in all, as that type says"
                is_one = integers_in(layout) == 1
                raise error(Code.OPTION, message, help=None if is_one else hint) from None
    return bits


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value


def check_registers(operation: Operation, names: Sequence[str]) -> None:
    known = [parameter.register.name for parameter in operation.parameters]
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or f"it has {', '.join(known) or 'none'}"
            raise error(Code.OPTION, f"`{operation.name}` has no register `{name}`", help=hint)


def mask_of(operation: Operation, names: Sequence[str]) -> int:
    """The bit mask of these registers, or of all if none is named."""
    mask = 0
    for parameter in reversed(operation.parameters):
        width, wanted = parameter.layout.width, not names or parameter.register.name in names
        mask = mask << width | ((1 << width) - 1) * wanted
    return mask


def unpacked(operation: Operation, bits: int, after: bool = True) -> dict[str, Any]:
    """Each register's value in a basis state, by its type before or `after` the operation."""
    values = {}
    for parameter in operation.parameters:
        own = bits % (1 << parameter.layout.width)
        type = parameter.after if after else parameter.before
        values[parameter.register.name] = decode(own, type, parameter.layout)
        bits >>= parameter.layout.width
    return values
