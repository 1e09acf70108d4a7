"""What the user asks of Alice's measurement, whichever method builds it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from pbtc.diagnostics.errors import PbtError
from pbtc.diagnostics.progress import log
from pbtc.protocol.declaration import Protocol
from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.protocol.padding import Choices, shrinkage, unpadded
from pbtc.theory.amplification.design import design
from pbtc.theory.amplification.spectrum import Spectrum

BOUNDS = {
    "any": "for any state of Alice's qudits",
    "resource": "only with the declared resource state",
}
DEFAULT_BOUND = "any"


@dataclass(frozen=True)
class Amplification:
    """The polynomial of `--method amplify`, and its `phases` in radians.

    `error` bounds what it adds to the trace distance of what the protocol gives out: for any state
    of Alice's qudits if `bound` is "any", and only with the declared resource if it is "resource".
    `choices` has the number of values in each input's choice of port, with any padding.
    """

    degree: int
    phases: tuple[float, ...]
    bound: str
    error: float
    choices: Choices = ()


def caveat(bound: str) -> str:
    """What must be said beside any cost of amplification."""
    return (
        "amplification's error is the trace distance of what the protocol gives out, not an "
        f"operator norm, and its bound holds {BOUNDS[bound]}"
    )


@dataclass(frozen=True, eq=False)
class Request:
    """A protocol, with `--restore`, `--bound` and `--error`."""

    protocol: Protocol
    eigenvalues: Eigenvalues
    restore: bool
    bound: str
    error: float
    _designs: dict[Choices, Amplification] = field(default_factory=dict, init=False)

    def amplification(self, padded: Choices | None = None) -> Amplification:
        choices = padded or unpadded(self.protocol)
        if choices not in self._designs:
            self._designs[choices] = self._design(choices)
        return self._designs[choices]

    @cached_property
    def _spectrum(self) -> Spectrum:
        return self.eigenvalues.spectrum(self.bound == "resource")

    def _design(self, choices: Choices) -> Amplification:
        log.info("finding the polynomial and its phases")
        # EPR pairs have no rounded angle. Any other resource keeps half of the error for its own.
        share = self.error if self.protocol.has_epr_pairs else self.error / 2
        try:
            values = self._spectrum.values * shrinkage(self.protocol, choices)
            phases, bound = design(replace(self._spectrum, values=values), share)
        except PbtError as failure:
            span = self.protocol.fields["measurement"].span
            raise failure.reached_from("it is needed for this", span) from None
        return Amplification(len(phases), tuple(phases.tolist()), self.bound, bound, choices)
