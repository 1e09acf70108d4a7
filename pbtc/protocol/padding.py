"""Padding amplification's choice of port with dummy values, to make its superposition cheaper.

Each iteration prepares and unprepares the uniform superposition of the choices, with two rotations
for each 1 in their number. A rounder number saves those, but shrinks the singular values, which
raises the QSVT degree. docs/amplify.md has the construction.
"""

from math import prod, sqrt

from pbtc.protocol.declaration import Declaration

Choices = tuple[int, ...]  # For each input, how many values its choice of port has.

_ROTATION_COST = 6  # In Toffoli gates.
_MOST_ONES = 3
_SHORTLIST = 2
_WORTH_COUNTING = 0.99


def unpadded(declaration: Declaration) -> Choices:
    """For each input, the number of ports left to choose from after the earlier inputs."""
    return tuple(declaration.ports - earlier for earlier in range(declaration.inputs))


def shrinkage(declaration: Declaration, choices: Choices) -> float:
    """The factor by which padding multiplies every singular value."""
    return sqrt(
        prod(real / count for real, count in zip(unpadded(declaration), choices, strict=True))
    )


def promising_paddings(declaration: Declaration) -> list[Choices]:
    """Port counts rounded up with dummy ports, where a rough model expects a lower cost."""
    plain = unpadded(declaration)
    padded = {tuple(_rounded_up(n, ones) for n in plain) for ones in range(1, _MOST_ONES + 1)}
    most = _WORTH_COUNTING * _rough_cost(declaration, plain)
    ranked = sorted((_rough_cost(declaration, choices), choices) for choices in padded)
    return [choices for cost, choices in ranked[:_SHORTLIST] if cost < most]


def _rounded_up(count: int, ones: int) -> int:
    """The least number from `count` on with at most so many 1s in binary."""
    while count.bit_count() > ones:
        count += count & -count
    return count


def _rough_cost(declaration: Declaration, choices: Choices) -> float:
    """A rough cost of amplification with this padding, up to a constant factor."""
    toffoli, rotations, width = 0, 2, declaration.layout.port_bits
    for real, count in zip(unpadded(declaration), choices, strict=True):
        toffoli += 2 * real * width + count.bit_length() * (1 + (count > real))
        rotations += 2 * max(0, 2 * count.bit_count() - 3)
    return (toffoli + _ROTATION_COST * rotations) / shrinkage(declaration, choices)
