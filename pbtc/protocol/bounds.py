"""What `--error` guarantees under `--method amplify`: one record for each `--bound`."""

from collections.abc import Callable
from typing import NamedTuple

from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.theory.amplification.spectrum import Spectrum


class Bound(NamedTuple):
    """An error bound for the QSVT polynomial, and the sentence that states its guarantee."""

    name: str
    # The singular values at which the polynomial must be near 1, with the weight of each.
    spectrum: Callable[[Eigenvalues], Spectrum]
    guarantee: str
    assumes_resource: bool  # If so, noise voids the guarantee.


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
    )
}
DEFAULT_BOUND = "any"
