"""`theory`: fidelity and success from the closed forms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from pbtc import arguments, limits
from pbtc.api.display import Result, Table
from pbtc.compilation import Compilation, log
from pbtc.errors import Code, error
from pbtc.syntax import tree
from pbtc.theory.diagrams import largest_size
from pbtc.theory.search import ROUNDING, fewest_ports


@dataclass(frozen=True)
class Theory(Result):
    """`fidelity` is the entanglement fidelity F, not divided by the `success` probability p."""

    ports: int
    dimension: int
    fidelity: float
    success: float

    @property
    def state_fidelity(self) -> float | None:
        """With which any pure state arrives, given success. None if it never succeeds."""
        d = self.dimension
        return (d * self.fidelity / self.success + 1) / (d + 1) if self.success > 1e-300 else None

    def as_dict(self) -> dict[str, Any]:
        return vars(self) | {"state_fidelity": self.state_fidelity}

    def _sections(self) -> Sequence[Table | str]:
        values = self.as_dict().items()
        return [
            [[name.replace("_", " "), "none" if v is None else f"{v:.12g}"] for name, v in values]
        ]


def theory(compilation: Compilation) -> Theory:
    protocol = compilation.protocol
    log.info("summing over the diagrams of %s ports", f"{protocol.ports:,}")
    return Theory(protocol.ports, protocol.dimension, *compilation.eigenvalues.figures())


def goals_of(fidelity: float | None, success: float | None) -> dict[str, float]:
    given = {"fidelity": fidelity, "success": success}
    return {
        name: arguments.share(f"--{name}", goal, ends=True)
        for name, goal in given.items()
        if goal is not None
    }


def smallest_protocol(compilation: Compilation, goals: dict[str, float]) -> Theory:
    """The fewest ports that reach every goal, each named after a field of `Theory`."""
    at = _by_ports(compilation)
    largest = min(
        limits.PORTS,
        largest_size(compilation.protocol.dimension),
        limits.SEARCHED_PORTS.get(compilation.protocol.dimension, limits.PORTS),
    )
    found = fewest_ports(
        lambda n: min(getattr(at(n), name) - goal for name, goal in goals.items()), 0, largest
    )
    if found is None:
        last = at(largest)
        short = ", ".join(
            f"{name} {getattr(last, name):.12g}"
            for name, goal in goals.items()
            if getattr(last, name) < goal - ROUNDING
        )
        message = f"no number of ports up to {largest:,} reaches this: that many give {short}"
        raise error(Code.LIMIT, message, help="lower the goal, or try another protocol")
    return at(found)


def _by_ports(compilation: Compilation) -> Callable[[int], Theory]:
    field = compilation.protocol.fields["ports"]
    name = field.text if isinstance(field, tree.Name) else ""
    if not isinstance(compilation.module.declarations.get(name), tree.Parameter):
        message = "searching for the fewest ports needs `ports` to be a parameter"
        raise error(Code.PROTOCOL, message, field.span, help="write `param n = 3` and `ports = n`")

    @cache
    def at(ports: int) -> Theory:
        defines = {**compilation.defines, name: ports}
        return theory(Compilation(compilation.module, defines, compilation.options))

    return at
