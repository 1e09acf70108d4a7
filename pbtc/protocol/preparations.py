"""The circuits that prepare a resource state: one record for each."""

from dataclasses import dataclass

from pbtc import limits
from pbtc.check.checker import Checker, guarded
from pbtc.check.expressions.tabulate import diagram_weights
from pbtc.check.state.values import Function
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.program.statements import Operation
from pbtc.protocol.declaration import Declaration


@dataclass(frozen=True)
class Preparation:
    """A circuit for the resource state: the operation `entry` of the standard library's `file`.

    That operation takes Alice's and Bob's ports. Its compile-time arguments are n and d, and then
    the weights of the Young diagrams, unless it is written for one named `resource`.
    """

    name: str
    file: str
    entry: str
    resource: str | None = None
    largest_dimension: int = limits.SCHUR_DIMENSION
    # The entry without Alice's final inverse Schur transform, which a method's own would cancel.
    in_schur_basis: str | None = None
    is_exact: bool = False  # It rounds no angle, so it needs no share of `--error`.

    def operation(
        self, checker: Checker, declaration: Declaration, in_schur_basis: bool = False
    ) -> Operation:
        weights, span = declaration.weights, declaration.fields["resource"].span
        entry = self.in_schur_basis if in_schur_basis else self.entry
        assert entry
        arguments = declaration.sizes if self.resource else (*declaration.sizes, weights)
        try:
            return checker.library_operation(self.file, entry, arguments, span)
        except PbtError as failure:
            if isinstance(weights, Function) and failure.diagnostics[0].code is not Code.LIMIT:
                # If the user's function is at fault, this says so without the library's lines.
                with guarded(span):
                    n, d = declaration.ports, declaration.dimension
                    diagram_weights(checker.frame(), weights, n, d, span)
            raise


# Of the records with one name, the first that fits the resource is used.
PREPARATIONS = [
    Preparation("pairs", "resources", "epr_pairs", "epr", limits.DIMENSION, is_exact=True),
    Preparation(
        "schur",
        "resources",
        "probabilistic_resource",
        "optimal_probabilistic",
        in_schur_basis="probabilistic_resource_in_schur_basis",
    ),
    Preparation(
        "schur", "resources", "weighted_resource", in_schur_basis="weighted_resource_in_schur_basis"
    ),
]


def preparations_for(declaration: Declaration) -> list[Preparation]:
    """The circuits that can prepare the declared resource: only an exact one, if there is one."""
    found: dict[str, Preparation] = {}
    for one in PREPARATIONS:
        if one.resource is None or declaration.has_resource(one.resource):
            found.setdefault(one.name, one)
    return [one for one in found.values() if one.is_exact] or [*found.values()]


def check_can_prepare(declaration: Declaration) -> None:
    most = max(one.largest_dimension for one in preparations_for(declaration))
    if declaration.dimension > most:
        message = (
            "this resource state is prepared by Schur transforms, whose `dimension` can be at "
            f"most {most}, not {declaration.dimension}"
        )
        hint = "use `resource = epr`; `pbtc theory` takes this one as it is"
        raise error(Code.LIMIT, message, declaration.fields["resource"].span, help=hint)
