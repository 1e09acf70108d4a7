"""Bounds how near zero an integer combination of real constants can come, by LLL reduction."""

from collections.abc import Sequence

from flint import fmpz_mat

from pbtc import limits
from pbtc.reals.arithmetic import scaled, total
from pbtc.reals.balls import rounded
from pbtc.reals.nodes import ZERO, OutOfRange, Value


def least_combination(constants: Sequence[Value], bound: int) -> int:
    """An e with |Σ mᵢcᵢ| ≥ 2^e for all integers |mᵢ| ≤ bound, unless that sum is zero.

    With aᵢ the constants in fixed point, the vectors (m, Σ mᵢaᵢ) form a lattice. If LLL shows that
    it has no vector as short as such an m, then the last entry must be large.
    """
    count = len(constants)
    top = max(e + m.bit_length() for m, e in (rounded(constant, 1) for constant in constants))
    if count == 1:
        return top - 2
    reach = (count * bound).bit_length()  # Above both ‖m‖ and the error of Σ mᵢaᵢ.
    # FLINT's LLL gives a first vector that is within 1.371^((count − 1) / 2) of the shortest.
    needed = reach + 2 + (count + 3) // 4
    bits = count * (needed + 1)
    while bits <= limits.REAL_BITS:
        rows = [
            [*(int(i == j) for j in range(count)), _fixed(constant, bits, top)]
            for i, constant in enumerate(constants)
        ]
        shortest = [int(entry) for entry in fmpz_mat(rows).lll().tolist()[0]]
        if sum(entry * entry for entry in shortest) >> 2 * needed:
            return reach + top - bits
        relation = shortest[:-1]
        if total(scaled(c, m) for c, m in zip(constants, relation, strict=True)) == ZERO:
            # Eliminating one constant leaves combinations of the others, divided by its multiple.
            pivot, place = min((abs(m), place) for place, m in enumerate(relation) if m)
            others = [*constants[:place], *constants[place + 1 :]]
            wider = bound * (pivot + max(map(abs, relation)))
            return least_combination(others, wider) - pivot.bit_length()
        bits += max(count, bits // 4)
    raise OutOfRange


def _fixed(constant: Value, bits: int, top: int) -> int:
    """A real constant in fixed point: an integer within 1 of constant · 2^(bits − top)."""
    mantissa, exponent = rounded(constant, bits + 3)
    shift = exponent + bits - top
    return mantissa << shift if shift >= 0 else (mantissa >> -shift - 1) + 1 >> 1
