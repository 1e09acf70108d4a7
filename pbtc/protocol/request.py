"""What Alice's measurement must do, whichever method builds it, and the split of `--error`."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from pbtc.diagnostics.errors import PbtError
from pbtc.diagnostics.progress import log
from pbtc.protocol.bounds import Bound
from pbtc.protocol.declaration import Declaration
from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.protocol.padding import Choices, shrinkage, unpadded
from pbtc.protocol.preparations import Preparation
from pbtc.results.amplification import Amplification
from pbtc.theory.amplification.design import design
from pbtc.theory.amplification.spectrum import Spectrum


class ErrorShares(NamedTuple):
    """The parts of `--error` that rounded angles and the QSVT polynomial may use."""

    rounding: float
    polynomial: float


def split_error(error: float, preparation: Preparation, has_polynomial: bool) -> ErrorShares:
    if not has_polynomial:
        return ErrorShares(error, 0.0)
    # Amplification itself rounds no angle, so beside an exact preparation that half is not spent.
    return ErrorShares(error / 2, error if preparation.is_exact else error / 2)


@dataclass(frozen=True, eq=False)
class Request:
    """What Alice's measurement must do: the protocol, its resource's circuit, and the flags."""

    declaration: Declaration
    eigenvalues: Eigenvalues
    preparation: Preparation
    restore: bool
    bound: Bound
    error: float
    _designs: dict[Choices, Amplification] = field(default_factory=dict, init=False)

    def amplification(self, padded: Choices | None = None) -> Amplification:
        """The QSVT polynomial of least degree that meets the error bound, for a given padding."""
        choices = padded or unpadded(self.declaration)
        if choices not in self._designs:
            self._designs[choices] = self._design(choices)
        return self._designs[choices]

    @cached_property
    def _spectrum(self) -> Spectrum:
        return self.bound.spectrum(self.eigenvalues)

    def _design(self, choices: Choices) -> Amplification:
        log.info("finding the QSVT polynomial and its phases")
        share = split_error(self.error, self.preparation, has_polynomial=True).polynomial
        try:
            values = self._spectrum.values * shrinkage(self.declaration, choices)
            phases, error = design(replace(self._spectrum, values=values), share)
        except PbtError as failure:
            span = self.declaration.fields["measurement"].span
            raise failure.reached_from("it is needed for this", span) from None
        return Amplification(len(phases), tuple(phases.tolist()), self.bound.name, error, choices)
