"""Lowers a `parallel for`, giving each iteration its own ancillas and its own phase gradient."""

from collections.abc import Callable
from dataclasses import replace

from pbtc.algebra.evaluate import fits_int64
from pbtc.algebra.expr import Expr, Var
from pbtc.algebra.operators import absolute
from pbtc.circuit.gates import Index, Qubit, index_of
from pbtc.circuit.instructions import ANCILLAS, GRADIENT, Block, moved
from pbtc.lower.building.builder import Footprint
from pbtc.lower.building.site import Site


def parallel_body(site: Site, counter: Var, iteration: Callable[[Site], Block]) -> Block:
    """A parallel loop's body, with separate ancillas and phase gradient for each iteration."""
    builder, lane = site.builder, site.budget.lane
    # Ancillas that were allocated before the loop must not move, so they get a temporary name.
    held = f"{ANCILLAS} before {counter.key}"
    homes = {
        register: (held if name == ANCILLAS else name, base)
        for register, (name, base) in site.homes.items()
    }
    body, needs = builder.needs_of(lambda: iteration(replace(site, homes=homes)))
    lanes = -(-needs.gradient // lane)
    strides = {ANCILLAS: needs.peak - builder.lent, GRADIENT: lanes * lane}
    later = counter.high - counter.low
    peak = needs.peak + strides[ANCILLAS] * later
    builder.provide(Footprint(peak, needs.gradient + strides[GRADIENT] * later))
    offset = Expr.of(counter) - counter.low
    if not fits_int64(offset * max(strides.values())):
        # As one term it is not multiplied out, so the Q# subtracts first and cannot overflow.
        offset = absolute(offset)

    def move(register: str, position: Index) -> Qubit:
        if register == held:
            return Qubit(ANCILLAS, position)
        return Qubit(register, index_of(offset * strides.get(register, 0) + position))

    return moved(body, move)
