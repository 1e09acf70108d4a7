"""What `--error` guarantees under `--method amplify`: one record for each `--bound`."""

from collections.abc import Callable
from typing import NamedTuple

from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.theory.amplification.design import Subject


class Bound(NamedTuple):
    """An error bound for the QSVT polynomial, and the sentence that states its guarantee."""

    name: str
    # What the error is measured on: the singular values with their weights, or F and p.
    subject: Callable[[Eigenvalues], Subject]
    guarantee: str
    assumes_resource: bool  # If so, noise voids the guarantee.
    is_distance: bool = True  # Otherwise it bounds only F, or p and F/p.


_TRACE_DISTANCE = (
    "amplification's error is the trace distance of the protocol's output, not an operator norm, "
    "and its bound holds "
)

BOUNDS = {
    bound.name: bound
    for bound in (
        Bound(
            "any",
            Eigenvalues.worst_case_spectrum,
            _TRACE_DISTANCE + "for any state of Alice's qudits",
            assumes_resource=False,
        ),
        Bound(
            "resource",
            Eigenvalues.weighted_spectrum,
            _TRACE_DISTANCE + "only with the declared resource state",
            assumes_resource=True,
        ),
        Bound(
            "fidelity",
            Eigenvalues.fidelity_loss,
            "amplification's error bounds the loss in entanglement fidelity F, or the changes in "
            "success p and in F/p if the protocol can fail; it bounds nothing else, and holds "
            "only with the declared resource state",
            assumes_resource=True,
            is_distance=False,
        ),
    )
}
DEFAULT_BOUND = "any"
