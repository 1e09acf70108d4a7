"""`theory`: fidelity and success probability from the closed forms."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pbtc import limits
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.progress import log, several
from pbtc.driver.compilation import Compilation
from pbtc.protocol.declaration import declared_fields, declared_inputs
from pbtc.results.display import Result, Table
from pbtc.syntax import tree
from pbtc.theory.branching import can_walk
from pbtc.theory.diagrams import largest_size
from pbtc.theory.search import ROUNDING, fewest_ports

_FIRST_KEYS = ("ports", "dimension", "fidelity", "success", "state_fidelity")
_SAMPLED = (
    "Note: the Young diagrams are too many to list, so they were sampled, with a fixed seed. "
    "Each ± is one standard error."
)


@dataclass(frozen=True)
class Theory(Result):
    """A protocol's ideal `success` probability and entanglement `fidelity` F, not divided by it.

    F is that of all the `inputs` together. Each error is 0 where the sum is exact, and the
    standard error where it is sampled.
    """

    ports: int
    dimension: int
    fidelity: float
    success: float
    inputs: int = 1
    fidelity_error: float = 0.0
    success_error: float = 0.0

    @property
    def state_fidelity(self) -> float | None:
        """The mean fidelity of the inputs' pure joint states, given success. None if p is 0."""
        if self.success <= 1e-300:
            return None
        mixed = float(self.dimension) ** -self.inputs
        return (self.fidelity / self.success + mixed) / (1 + mixed)

    def as_dict(self) -> dict[str, Any]:
        # A scan's columns keep their places, so the keys of the first release come first.
        first = {key: getattr(self, key) for key in _FIRST_KEYS}
        return first | vars(self)

    def _sections(self) -> Sequence[Table | str]:
        values, rows = self.as_dict(), []
        for name in (*_FIRST_KEYS[:2], *["inputs"] * (self.inputs > 1), *_FIRST_KEYS[2:]):
            text = "none" if values[name] is None else f"{values[name]:.12g}"
            if spread := values.get(f"{name}_error"):
                text += f" ± {spread:.1e}"
            rows.append([name.replace("_", " "), text])
        return [rows, _SAMPLED if self.fidelity_error or self.success_error else ""]


def theory(compilation: Compilation, goals: Mapping[str, float] | None = None) -> Theory:
    """Computes fidelity and success in closed form; with `goals`, at the least n for them."""
    if goals:
        return _smallest_protocol(compilation, goals)
    protocol = compilation.eigenvalues.declaration
    log.info("summing over the Young diagrams of %s", several(protocol.ports, "port"))
    figures = compilation.eigenvalues.figures()._asdict()
    return Theory(protocol.ports, protocol.dimension, inputs=protocol.inputs, **figures)


def goals_of(fidelity: float | None, success: float | None) -> dict[str, float]:
    given = {"fidelity": fidelity, "success": success}
    return {
        name: arguments.share(f"--{name}", goal, ends=True)
        for name, goal in given.items()
        if goal is not None
    }


def _smallest_protocol(compilation: Compilation, goals: Mapping[str, float]) -> Theory:
    """Searches for the fewest ports at which fidelity and success meet the `goals`."""
    parameter = _ports_parameter(compilation)

    def sized(ports: int) -> Compilation:
        program = compilation.program.with_parameters({parameter: ports})
        return Compilation(program, compilation.options)

    tried: dict[int, Theory] = {}

    def at(ports: int) -> Theory:
        try:
            return tried.get(ports) or tried.setdefault(ports, theory(sized(ports)))
        except PbtError as failure:
            first = failure.diagnostics[0]
            if first.code is not Code.LIMIT or not tried or ports < max(tried):
                raise
            so_far = f"{several(max(tried), 'port')} gave {_shortfall(tried[max(tried)], goals)}"
            message = f"{so_far}, and the search stopped at {ports:,}: {first.message}"
            raise PbtError(replace(first, message=message)) from None

    # The declared number of ports plays no part, and may be fewer than the inputs.
    k = declared_inputs(sized(1).checker)
    largest = max(k, _largest_searched(sized(k)))
    found = fewest_ports(
        lambda n: min(getattr(at(n), name) - goal for name, goal in goals.items()), 0, largest, k
    )
    if found is None:
        short = _shortfall(at(largest), goals)
        message = f"no number of ports up to {largest:,} reaches this: that many give {short}"
        raise error(Code.LIMIT, message, help="lower the goal, or try another protocol")
    return at(found)


def _shortfall(reached: Theory, goals: Mapping[str, float]) -> str:
    return ", ".join(
        f"{name} {getattr(reached, name):.12g}"
        for name, goal in goals.items()
        if getattr(reached, name) < goal - ROUNDING
    )


def _largest_searched(compilation: Compilation) -> int:
    declaration = compilation.eigenvalues.declaration
    d, k = declaration.dimension, declaration.inputs
    most = min(limits.PORTS, limits.SEARCHED_PORTS.get(d, limits.PORTS))
    if compilation.eigenvalues.needs_listing:
        return bisect_left(range(most + 1), True, lo=k, key=lambda n: not can_walk(n, d, k)) - 1
    # Figures are quick again past the listing limit, where there is one.
    return limits.PORTS if largest_size(d) < limits.PORTS else most


def _ports_parameter(compilation: Compilation) -> str:
    field = declared_fields(compilation.checker)["ports"]
    name = field.text if isinstance(field, tree.Name) else ""
    if not isinstance(compilation.module.declarations.get(name), tree.Parameter):
        message = "searching for the fewest ports needs `ports` to be a parameter"
        raise error(Code.PROTOCOL, message, field.span, help="write `param n = 3` and `ports = n`")
    return name
