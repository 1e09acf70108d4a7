"""Noisy pairs: a channel on each port of one side or both, before Alice measures."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, did_you_mean, error

KEYWORDS = ("pair_noise", "pair_noise_side")
SIDES = ("alice", "bob", "both")
DEFAULT_SIDE = "bob"


class Kraus(NamedTuple):
    """Kraus operators on a qudit: the l-th takes |j⟩ to factors[l, j] |j + shifts[l] mod d⟩.

    The first is the one of no error.
    """

    shifts: NDArray[np.int64]
    factors: NDArray[np.complex128]

    @property
    def matrices(self) -> NDArray[np.complex128]:
        count, d = self.factors.shape
        found, levels = np.zeros((count, d, d), complex), np.arange(d)
        found[np.arange(count)[:, None], (levels + self.shifts[:, None]) % d, levels] = self.factors
        return found


def _paulis(d: int, rate: float, errors: list[tuple[int, int]]) -> Kraus:
    """With probability `rate` in all, one of the Paulis X^a Z^b for these (a, b)."""
    shifts, clocks = np.array([(0, 0), *errors]).T
    probabilities = np.array([1 - rate, *[rate / len(errors)] * len(errors)])
    phases = np.exp(2j * np.pi * np.outer(clocks, np.arange(d)) / d)
    return Kraus(shifts, np.sqrt(probabilities)[:, None] * phases)


def _depolarizing(d: int, rate: float) -> Kraus:
    return _paulis(d, rate, [divmod(pauli, d) for pauli in range(1, d * d)])


def _dephasing(d: int, rate: float) -> Kraus:
    return _paulis(d, rate, [(0, 1)])


def _damping(d: int, rate: float) -> Kraus:
    """Each of the j quanta of level j is lost independently."""
    squares = [
        [comb(j, lost) * rate**lost * (1 - rate) ** max(j - lost, 0) for j in range(d)]
        for lost in range(d)
    ]
    return Kraus(-np.arange(d), np.sqrt(np.array(squares, complex)))


class Channel(NamedTuple):
    """A family of channels: its Kraus operators for a dimension and a rate."""

    kraus: Callable[[int, float], Kraus]
    # For a Pauli channel, the probability that errors on both halves of an EPR pair cancel.
    cancels: Callable[[int], float] | None = None
    is_isotropic: bool = False  # Every pure state keeps the same fidelity.


CHANNELS = {
    "depolarizing": Channel(_depolarizing, lambda d: 1 / (d * d - 1), is_isotropic=True),
    "dephasing": Channel(_dephasing, lambda d: float(d == 2)),
    "damping": Channel(_damping),
}


@dataclass(frozen=True)
class PairNoise:
    """The channel `name` at this `rate`, on each port of this `side`."""

    name: str
    rate: float
    side: str = DEFAULT_SIDE

    @property
    def channel(self) -> Channel:
        return CHANNELS[self.name]

    @property
    def keywords(self) -> dict[str, Any]:
        return dict(zip(KEYWORDS, (f"{self.name}:{self.rate!r}", self.side), strict=True))

    @property
    def on_alice(self) -> bool:
        return self.side != "bob"

    @property
    def on_bob(self) -> bool:
        return self.side != "alice"

    @property
    def is_isotropic(self) -> bool:
        """Whether one state's fidelity stands for the mean over all."""
        return self.channel.is_isotropic or not self.rate

    def __str__(self) -> str:
        return f"{self.name} of {self.rate:g} on {ports_of(self.side)}"

    def kraus(self, d: int) -> Kraus:
        return self.channel.kraus(d, self.rate)

    def pair_fidelity(self, d: int) -> float:
        """The fidelity that one EPR pair keeps. On both sides, only for a Pauli channel."""
        shifts, factors = self.kraus(d)
        once = float(np.square(abs(factors[shifts == 0].mean(axis=1))).sum())
        if self.side != "both" or not self.rate:
            return once
        assert self.channel.cancels
        return once**2 + self.rate**2 * self.channel.cancels(d)


def ports_of(side: str) -> str:
    return "the ports of both sides" if side == "both" else f"{side.title()}'s ports"


def pair_noise_of(pair_noise: object = None, pair_noise_side: object = None) -> PairNoise | None:
    """Validates a caller's `--pair-noise` and `--pair-noise-side`."""
    given = DEFAULT_SIDE if pair_noise_side is None else pair_noise_side
    side = arguments.choice("pair-noise-side", given, SIDES)
    if pair_noise is None:
        return None
    wanted = "`depolarizing:P`, `dephasing:P` or `damping:G`"
    text = arguments.text("--pair-noise", pair_noise, wanted)
    name, _, rate = (part.strip() for part in text.partition(":"))
    if name not in CHANNELS or not rate:
        hint = f"give a rate, as in `{name}:0.1`" if name in CHANNELS else None
        message = f"--pair-noise must be {wanted}, not {arguments.shown(text)}"
        raise error(Code.OPTION, message, help=hint or did_you_mean(name, CHANNELS))
    wanted = "be a probability from 0 to 1, such as 0.01 for 1%"
    share = arguments.share("the rate of --pair-noise", _number(rate), True, wanted)
    return PairNoise(name, share + 0.0, side)


def _number(text: str) -> object:
    """A decimal, fraction or percentage as a number, or else the text itself."""
    digits = text.removesuffix("%")
    try:
        return float(Fraction(digits) if "/" in digits else digits) / (1 if digits == text else 100)
    except (ValueError, ArithmeticError):
        return text
