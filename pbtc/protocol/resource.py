"""The library operation that prepares a protocol's resource state."""

from pbtc import limits
from pbtc.check.checker import Checker, guarded
from pbtc.check.expressions.tabulate import diagram_weights
from pbtc.check.state.values import Function
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.program.statements import Operation
from pbtc.protocol.declaration import Protocol


def check_can_prepare(protocol: Protocol) -> None:
    if not protocol.has_epr_pairs and protocol.dimension > limits.SCHUR_DIMENSION:
        message = (
            "this resource state is prepared by Schur transforms, whose `dimension` can be at "
            f"most {limits.SCHUR_DIMENSION}, not {protocol.dimension}"
        )
        hint = "use `resource = epr`; `pbtc theory` takes this one as it is"
        raise error(Code.LIMIT, message, protocol.fields["resource"].span, help=hint)


def resource_of(checker: Checker, protocol: Protocol, in_schur_basis: bool = False) -> Operation:
    """With `in_schur_basis`, a state other than EPR pairs lacks Alice's inverse Schur transform."""
    weights, statics, span = protocol.weights, protocol.sizes, protocol.fields["resource"].span
    if protocol.has_epr_pairs:
        return checker.library_operation("resources", "epr_pairs", statics, span)
    name = "probabilistic_resource"
    if not protocol.has_resource("optimal_probabilistic"):
        name, statics = "weighted_resource", (*statics, weights)
    name = f"{name}_in_schur_basis" if in_schur_basis else name
    try:
        return checker.library_operation("resources", name, statics, span)
    except PbtError as failure:
        if isinstance(weights, Function) and failure.diagnostics[0].code is not Code.LIMIT:
            # If the function is at fault, this says so without the library's lines.
            with guarded(span):
                diagram_weights(checker.frame(), weights, protocol.ports, protocol.dimension, span)
        raise
