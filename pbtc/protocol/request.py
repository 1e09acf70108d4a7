"""What Alice's measurement must do, whichever method builds it, and the split of `--error`."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from pbtc.protocol.bounds import Bound
from pbtc.protocol.declaration import Declaration
from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.protocol.padding import Choices, unpadded
from pbtc.protocol.polynomials import Polynomials
from pbtc.protocol.preparations import Preparation
from pbtc.results.amplification import Amplification

# Under a bound on fidelity. A resource's cost grows only with the logarithm of its own share.
_POLYNOMIAL_SHARE = 0.95


class ErrorShares(NamedTuple):
    """The parts of `--error` that rounded angles and the QSVT polynomial may use."""

    rounding: float
    polynomial: float


def split_error(
    error: float, preparation: Preparation, has_polynomial: bool, sensitivity: float | None = None
) -> ErrorShares:
    """Divides `--error`. Under a bound on fidelity, rounding counts `sensitivity` times over."""
    if not has_polynomial:
        return ErrorShares(error, 0.0)
    share = 1 / 2 if sensitivity is None else _POLYNOMIAL_SHARE
    rounding = error * (1 - share) / (sensitivity or 1)
    # Amplification itself rounds no angle, so beside an exact preparation that share is not spent.
    return ErrorShares(rounding, error if preparation.is_exact else error * share)


@dataclass(frozen=True, eq=False)
class Request:
    """What Alice's measurement must do: the protocol, its resource's circuit, and the flags."""

    declaration: Declaration
    eigenvalues: Eigenvalues
    preparation: Preparation
    restore: bool
    polynomials: Polynomials
    error: float

    @property
    def bound(self) -> Bound:
        return self.polynomials.bound

    def shares(self, has_polynomial: bool) -> ErrorShares:
        sensitivity = self.polynomials.sensitivity if has_polynomial else None
        return split_error(self.error, self.preparation, has_polynomial, sensitivity)

    def amplification(self, padded: Choices | None = None, most: float = inf) -> Amplification:
        """The QSVT polynomial of least degree that meets the error bound, for a given padding."""
        share = self.shares(has_polynomial=True).polynomial
        return self.polynomials.least(share, padded or unpadded(self.declaration), most)
