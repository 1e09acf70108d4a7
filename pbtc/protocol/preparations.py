"""The circuits that prepare a resource state: one record for each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pbtc import limits
from pbtc.algebra.expr import Expr
from pbtc.check.checker import Checker, guarded
from pbtc.check.expressions.tabulate import diagram_weights
from pbtc.check.state.values import Function, Value
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.program.statements import Operation
from pbtc.protocol.declaration import Declaration
from pbtc.theory.symmetric import pair_amplitudes

AUTO = "auto"

_AMPLITUDE_STEPS = 2**60  # The unit in which symmetric.pbt gets its amplitudes, as integers.


def _sizes_and_weights(checker: Checker, declaration: Declaration) -> tuple[Value, ...]:
    return *declaration.sizes, declaration.weights


def _sizes(checker: Checker, declaration: Declaration) -> tuple[Value, ...]:
    return declaration.sizes


def _ports_and_amplitudes(checker: Checker, declaration: Declaration) -> tuple[Value, ...]:
    amplitudes = pair_amplitudes(declaration.ports, _weights(checker, declaration))
    steps = (Expr(round(amplitude * _AMPLITUDE_STEPS)) for amplitude in amplitudes.tolist())
    return Expr(declaration.ports), tuple(steps)


def _weights(checker: Checker, declaration: Declaration) -> Any:
    n, d, span = declaration.ports, declaration.dimension, declaration.fields["resource"].span
    with guarded(span):
        return diagram_weights(checker.frame(), declaration.weights, n, d, span)


@dataclass(frozen=True)
class Preparation:
    """A circuit for the resource state: the operation `entry` of the standard library's `file`.

    That operation takes Alice's and Bob's ports. It may be written for one named `resource`.
    """

    name: str
    file: str
    entry: str
    resource: str | None = None
    largest_dimension: int = limits.SCHUR_DIMENSION
    # The entry without Alice's final inverse Schur transform, which a method's own would cancel.
    in_schur_basis: str | None = None
    is_exact: bool = False  # It rounds no angle, so it needs no share of `--error`.
    arguments: Callable[[Checker, Declaration], tuple[Value, ...]] = _sizes_and_weights
    most_ports: int = limits.PORTS
    contends_from: int = 1  # The fewest ports at which `--preparation auto` counts it.

    def operation(
        self, checker: Checker, declaration: Declaration, in_schur_basis: bool = False
    ) -> Operation:
        entry = self.in_schur_basis if in_schur_basis else self.entry
        assert entry
        arguments, span = self.arguments(checker, declaration), declaration.fields["resource"].span
        try:
            return checker.library_operation(self.file, entry, arguments, span)
        except PbtError as failure:
            is_limit = failure.diagnostics[0].code is Code.LIMIT
            if isinstance(declaration.weights, Function) and not is_limit:
                # If the user's function is at fault, this says so without the library's lines.
                _weights(checker, declaration)
            raise

    def takes(self, declaration: Declaration) -> bool:
        has_room = declaration.ports <= self.most_ports
        return has_room and declaration.dimension <= self.largest_dimension


# Of the records with one name, the first that fits the resource is used.
PREPARATIONS = [
    Preparation(
        "pairs", "resources", "epr_pairs", "epr", limits.DIMENSION, is_exact=True, arguments=_sizes
    ),
    Preparation(
        "schur",
        "resources",
        "probabilistic_resource",
        "optimal_probabilistic",
        in_schur_basis="probabilistic_resource_in_schur_basis",
        arguments=_sizes,
    ),
    Preparation(
        "schur", "resources", "weighted_resource", in_schur_basis="weighted_resource_in_schur_basis"
    ),
    Preparation(
        "symmetric",
        "symmetric",
        "symmetric_resource",
        largest_dimension=2,
        arguments=_ports_and_amplitudes,
        most_ports=limits.SYMMETRIC_PORTS,
    ),
]


def preparation_names() -> list[str]:
    """The values of `--preparation`. An exact circuit needs none, as `auto` always takes it."""
    return [AUTO, *dict.fromkeys(one.name for one in PREPARATIONS if not one.is_exact)]


def preparations_for(declaration: Declaration, name: str = AUTO) -> list[Preparation]:
    """The resource's circuits to try: the one that `--preparation` names, or all that may win."""
    found: dict[str, Preparation] = {}
    for one in PREPARATIONS:
        if one.resource is None or declaration.has_resource(one.resource):
            found.setdefault(one.name, one)
    if name != AUTO:
        return [found[name]]
    contenders = [
        one
        for one in found.values()
        if one.takes(declaration) and declaration.ports >= one.contends_from
    ]
    return [one for one in contenders if one.is_exact] or contenders or [found["schur"]]


def check_can_prepare(declaration: Declaration, name: str = AUTO) -> None:
    (first, *_), fields = preparations_for(declaration, name), declaration.fields
    if first.takes(declaration):
        return
    n, d, most = declaration.ports, declaration.dimension, first.largest_dimension
    other = preparations_for(declaration)[0]
    if name == AUTO or not other.takes(declaration):
        message = (
            "this resource state is prepared by Schur transforms, whose `dimension` can be at "
            f"most {other.largest_dimension}, not {d}"
        )
        hint = "use `resource = epr`; `pbtc theory` takes this one as it is"
        raise error(Code.LIMIT, message, fields["resource"].span, help=hint)
    field, most, size = ("dimension", most, d) if d > most else ("ports", first.most_ports, n)
    message = (
        f"`--preparation {name}` does not apply: its `{field}` can be at most {most:,}, "
        f"not {size:,}"
    )
    hint = f"use `--preparation {AUTO if other.is_exact else other.name}`"
    raise error(Code.OPTION, message, fields[field].span, help=hint)
