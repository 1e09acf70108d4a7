"""A parsed file with values for its parameters: what every command starts from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any

from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, did_you_mean, error
from pbtc.driver.options import CircuitOptions, Options, without_aliases
from pbtc.syntax.modules import Module

Parameters = Mapping[str, int | Fraction]


@dataclass(frozen=True)
class Program:
    """A parsed file, and the `parameters` that override its defaults. It is not yet checked."""

    module: Module
    parameters: Parameters

    @property
    def name(self) -> str:
        """The path that the file was loaded from."""
        return self.module.source.name

    def with_parameters(self, parameters: Mapping[str, object]) -> Program:
        exact = {name: _exact(name, value) for name, value in parameters.items()}
        return Program(self.module, {**self.parameters, **exact})

    def options(self, keywords: Mapping[str, Any]) -> Options:
        """Validates a caller's keywords, and returns them as the options of a circuit."""
        self.refuse_unknown(keywords, [*CircuitOptions.__annotations__])
        return Options(**without_aliases(keywords))

    def refuse_unknown(self, keywords: Iterable[str], known: Sequence[str]) -> None:
        """Refuses a keyword that is not `known`, with a hint if it names a file's parameter."""
        for name in sorted(set(keywords) - set(known)):
            hint = did_you_mean(name, known)
            if name in self.module.declarations:
                hint = f"set a parameter with `load(path, {name}=…)` or `with_parameters({name}=…)`"
            raise error(Code.OPTION, f"there is no option `{name}`", help=hint)


def _exact(name: str, value: object) -> int | Fraction:
    try:
        if not isinstance(value, Real):
            raise ValueError
        # As written, so that 0.1 is a tenth.
        exact = Fraction(value) if isinstance(value, int | Fraction) else Fraction(str(value))
    except ValueError:
        raise arguments.refusal(f"the parameter `{name}`", "be a number", value) from None
    return exact.numerator if exact.denominator == 1 else exact
