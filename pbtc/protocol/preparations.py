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
# Up to here Dicke states lose to Schur transforms under every goal, unless an amplitude vanishes.
_FEW_PORTS = 11


def _sizes_and_weights(checker: Checker, declaration: Declaration) -> tuple[Value, ...]:
    return *declaration.sizes, declaration.weights


def _sizes(checker: Checker, declaration: Declaration) -> tuple[Value, ...]:
    return declaration.sizes


def _ports_and_amplitudes(checker: Checker, declaration: Declaration) -> tuple[Value, ...]:
    amplitudes = pair_amplitudes(declaration.ports, _weights(checker, declaration))
    steps = (Expr(round(amplitude * _AMPLITUDE_STEPS)) for amplitude in amplitudes.tolist())
    return Expr(declaration.ports), tuple(steps)


def _has_many_ports_or_few_amplitudes(checker: Checker, declaration: Declaration) -> bool:
    n = declaration.ports
    if n > _FEW_PORTS or n == 1:
        return True
    # No amplitude of an optimal resource vanishes here, and finding its weights would load scipy.
    is_own = isinstance(declaration.weights, Function)
    return is_own and len(pair_amplitudes(n, _weights(checker, declaration))) <= n // 2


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
    most_ports: Callable[[], int] = lambda: limits.PORTS
    # Whether it can win, and so whether `--preparation auto` counts it.
    contends: Callable[[Checker, Declaration], bool] = lambda checker, declaration: True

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
        has_room = declaration.ports <= self.most_ports()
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
        most_ports=lambda: limits.SYMMETRIC_PORTS,
        contends=_has_many_ports_or_few_amplitudes,
    ),
]


def preparation_names() -> list[str]:
    """The values of `--preparation`. An exact circuit needs none, as `auto` always takes it."""
    return [AUTO, *dict.fromkeys(one.name for one in PREPARATIONS if not one.is_exact)]


def preparations_for(checker: Checker, declaration: Declaration, name: str) -> list[Preparation]:
    """The resource's circuits to try: the one that `--preparation` names, or all that may win."""
    found: dict[str, Preparation] = {}
    for one in PREPARATIONS:
        if one.resource is None or declaration.has_resource(one.resource):
            found.setdefault(one.name, one)
    fitting = [one for one in found.values() if one.takes(declaration)]
    if not fitting:
        most = max(one.largest_dimension for one in found.values())
        message = (
            "this resource state is prepared by Schur transforms, whose `dimension` can be at "
            f"most {most}, not {declaration.dimension}"
        )
        hint = "use `resource = epr`; `pbtc theory` takes this one as it is"
        raise error(Code.LIMIT, message, declaration.fields["resource"].span, help=hint)
    if name == AUTO:
        exact = [one for one in fitting if one.is_exact]
        return exact or [one for one in fitting if one.contends(checker, declaration)]
    if found[name] not in fitting:
        raise _too_large(found[name], declaration, instead=fitting[0])
    return [found[name]]


def _too_large(asked: Preparation, declaration: Declaration, instead: Preparation) -> PbtError:
    field, size, most = "dimension", declaration.dimension, asked.largest_dimension
    if size <= most:
        field, size, most = "ports", declaration.ports, asked.most_ports()
    message = (
        f"`--preparation {asked.name}` does not apply: its `{field}` can be at most {most:,}, "
        f"not {size:,}"
    )
    hint = f"use `--preparation {AUTO if instead.is_exact else instead.name}`"
    return error(Code.OPTION, message, declaration.fields[field].span, help=hint)
