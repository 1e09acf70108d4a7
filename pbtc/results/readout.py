"""Decoding a teleportation experiment's shots into outcomes, success probability and fidelity."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import islice, permutations
from math import sqrt

from pbtc.results.display import Result, Table

Outcome = int | tuple[int, ...]
"""0 for failure; otherwise the port, or with several inputs the port of each."""

# With several inputs, outcomes that no shot gave are listed only if there are this few in all.
_LISTED_OUTCOMES = 64


@dataclass(frozen=True)
class ShotLayout:
    """The result layout of a shot: a little-endian port number for each input, then Bob's ports."""

    ports: int
    dimension: int
    outcome_bits: int  # Of one port number.
    inputs: int = 1

    @property
    def port_bits(self) -> int:
        return (self.dimension - 1).bit_length()

    @property
    def width(self) -> int:
        return self.inputs * self.outcome_bits + self.ports * self.port_bits

    def successes(self) -> dict[int, tuple[int, ...]]:
        """The port of each input, for each value of Alice's outcome bits that succeeds."""
        return {
            sum(port << self.outcome_bits * place for place, port in enumerate(ports)): ports
            for ports in permutations(range(1, self.ports + 1), self.inputs)
        }

    def named_ports(self, bits: Sequence[int]) -> tuple[int, ...]:
        """Decodes Alice's outcome into a port for each input. Empty if the protocol failed."""
        size = self.outcome_bits
        named = tuple(
            sum(bit << place for place, bit in enumerate(bits[start : start + size]))
            for start in range(0, self.inputs * size, size)
        )
        valid = len({k for k in named if 1 <= k <= self.ports}) == self.inputs
        return named if valid else ()

    def port(self, bits: Sequence[int], k: int) -> Sequence[int]:
        start = self.inputs * self.outcome_bits + (k - 1) * self.port_bits
        return bits[start : start + self.port_bits]


@dataclass(frozen=True)
class RunResult(Result):
    """The outcome counts, success probability and state fidelity of a teleportation's shots.

    The fidelity is over successful shots, and None if there were none. With several inputs it is
    that of all arriving, and the keys of `outcomes` are tuples of ports, beside 0 for failure.
    """

    shots: int
    outcomes: Mapping[Outcome, int]
    success: float
    success_error: float
    state_fidelity: float | None
    state_fidelity_error: float | None

    def as_dict(self) -> dict[str, object]:
        figures = {field.name: getattr(self, field.name) for field in fields(RunResult)}
        return figures | {"outcomes": dict(self._counts())}

    def _sections(self) -> Sequence[Table | str]:
        return [self._rows()]

    def _counts(self) -> list[tuple[str, int]]:
        """Each outcome's name, such as "4,2", and its count, in order."""
        listed = ((k if isinstance(k, tuple) else (k,), n) for k, n in self.outcomes.items())
        return [(",".join(map(str, ports)), count) for ports, count in sorted(listed)]

    def _rows(self) -> list[tuple[str, str]]:
        digits = len(str(self.shots))
        outcomes = [
            (_label(name), f"{count:>{digits}}  {count / self.shots:6.1%}")
            for name, count in self._counts()
        ]
        fidelity = (
            "unknown: no shot succeeded"
            if self.state_fidelity is None
            else self._figure(self.state_fidelity, self.state_fidelity_error)
        )
        return [
            ("shots", str(self.shots)),
            *outcomes,
            ("success", self._figure(self.success, self.success_error)),
            ("state fidelity", fidelity),
        ]

    def _figure(self, value: float, error: float | None) -> str:
        return f"{value:.4f} ± {error:.4f}"


def decode(layout: ShotLayout, counts: Mapping[tuple[int, ...], int]) -> RunResult:
    """Decodes shots into success and fidelity. Raises ValueError for none, or malformed ones."""
    outcomes: Counter[Outcome] = Counter()
    faithful = 0
    for bits, count in counts.items():
        if len(bits) != layout.width:
            raise ValueError(f"a shot has {len(bits)} bits where {layout.width} are expected")
        if not set(bits) <= {0, 1}:
            raise ValueError(f"a shot holds something other than 0 and 1: {bits}")
        if count < 0:
            raise ValueError(f"a count is negative: {count}")
        named = layout.named_ports(bits)
        outcomes[_outcome(named)] += count
        if named and not any(any(layout.port(bits, k)) for k in named):
            faithful += count
    shots = outcomes.total()
    if not shots:
        raise ValueError("there are no shots")
    successes = shots - outcomes[0]
    return RunResult(
        shots=shots,
        outcomes=dict.fromkeys(_always_listed(layout), 0) | outcomes,
        success=successes / shots,
        success_error=_error_bar(successes, shots),
        state_fidelity=faithful / successes if successes else None,
        state_fidelity_error=_error_bar(faithful, successes) if successes else None,
    )


def _outcome(named: tuple[int, ...]) -> Outcome:
    return named if len(named) > 1 else named[0] if named else 0


def _always_listed(layout: ShotLayout) -> list[Outcome]:
    if layout.inputs == 1:
        return [*range(layout.ports + 1)]
    choices = permutations(range(1, layout.ports + 1), layout.inputs)
    first = list(islice(choices, _LISTED_OUTCOMES + 1))
    return [0, *first] if len(first) <= _LISTED_OUTCOMES else [0]


def _label(name: str) -> str:
    return "failure" if name == "0" else f"ports {name}" if "," in name else f"port {name}"


def _error_bar(hits: int, trials: int) -> float:
    """The distance from hits/trials to the farther end of the one-sigma Wilson interval.

    The usual √(p(1 − p)/N) would claim certainty at 0 and 100 percent.
    """
    centre = (hits + 0.5) / (trials + 1)
    half_width = sqrt(hits * (trials - hits) / trials + 0.25) / (trials + 1)
    return abs(centre - hits / trials) + half_width
