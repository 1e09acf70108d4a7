"""The library operations that carry out a protocol."""

from pbtc.algebra.expr import Expr
from pbtc.check.checker import Checker
from pbtc.check.values import NamedWeights, Value
from pbtc.program.statements import Operation
from pbtc.protocol.declaration import Protocol


def measurement_of(checker: Checker, protocol: Protocol, method: str, restore: bool) -> Operation:
    home = method.replace("-", "_")
    statics = (*_sizes(protocol), (protocol.g_cell, protocol.g_diagram), Expr(int(restore)))
    span = protocol.fields["measurement"].span
    return checker.library_operation(home, f"measure_by_{home}", statics, span)


def resource_of(checker: Checker, protocol: Protocol) -> Operation:
    weights, statics = protocol.weights, _sizes(protocol)
    direct = {"epr": "epr_pairs", "optimal_probabilistic": "probabilistic_resource"}
    name = direct.get(weights.name) if isinstance(weights, NamedWeights) else None
    if name is None:
        name, statics = "weighted_resource", (*statics, weights)
    return checker.library_operation("resources", name, statics, protocol.fields["resource"].span)


def _sizes(protocol: Protocol) -> tuple[Value, ...]:
    return Expr(protocol.ports), Expr(protocol.dimension)
