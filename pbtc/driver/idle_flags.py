"""Warnings for flags that are valid, but change nothing in the command at hand."""

from collections.abc import Iterable, Mapping
from typing import Any

from pbtc.diagnostics.errors import Diagnostic, WarningCode
from pbtc.diagnostics.warn import warn
from pbtc.driver.program import Program
from pbtc.protocol.bounds import DEFAULT_BOUND
from pbtc.protocol.methods import METHODS, WIDE_METHOD
from pbtc.protocol.preparations import AUTO

# The flags that only a protocol takes, each with the value that it has when it is not given.
_OF_PROTOCOLS = {
    "method": None,
    "bound": DEFAULT_BOUND,
    "preparation": AUTO,
    "restore": False,
    "state": "+",
}


def warn_of_no_effect(keywords: Iterable[str], reason: str) -> None:
    for keyword in keywords:
        message = f"`--{keyword.replace('_', '-')}` has no effect here: {reason}"
        warn(Diagnostic(WarningCode.IDLE_FLAG, message))


def warn_of_idle_side(pair_noise: object, pair_noise_side: object) -> None:
    if pair_noise is None and pair_noise_side is not None:
        warn_of_no_effect(["pair_noise_side"], "there is no `--pair-noise`")


def warn_of_idle_flags(program: Program, keywords: Mapping[str, Any]) -> None:
    """Warns of flags with no effect. It reads only the syntax, so a scan calls it once."""
    given = [
        name
        for name, usual in _OF_PROTOCOLS.items()
        if (value := keywords.get(name)) is not None
        and not (isinstance(value, str | int) and value == usual)
    ]
    protocol, method = program.module.protocol, keywords.get("method")
    if protocol is None or keywords.get("op") is not None:
        warn_of_no_effect(given, "it is about a protocol, and this acts on operations")
    elif "bound" in given:
        may_have_several = any(field.text == "inputs" for field, _ in protocol.fields)
        is_other = isinstance(method, str) and method in METHODS and method != WIDE_METHOD
        if is_other or (method is None and not may_have_several):
            reason = (
                f"only `--method {WIDE_METHOD}` gains from it, as the others hold for any state"
            )
            warn_of_no_effect(["bound"], reason)
