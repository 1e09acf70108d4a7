"""The turns of a parallel loop, each on its own ancillas and its own phase gradient."""

from collections.abc import Callable
from dataclasses import replace

from pbtc.algebra.evaluate import fits_int64
from pbtc.algebra.expr import Expr, Var
from pbtc.algebra.operators import absolute
from pbtc.circuit.gates import Index, Qubit, index_of
from pbtc.circuit.instructions import ANCILLAS, GRADIENT, Block, moved
from pbtc.lower.building.builder import Needs
from pbtc.lower.building.site import Site


def side_by_side(site: Site, counter: Var, one_turn: Callable[[Site], Block]) -> Block:
    """The loop's body, with all that `one_turn` borrows moved along by the counter."""
    builder, lane = site.builder, site.budget.lane
    # Ancillas that was lent before the loop must stay put, so for now it goes by another name.
    held = f"{ANCILLAS} before {counter.key}"
    homes = {
        register: (held if name == ANCILLAS else name, base)
        for register, (name, base) in site.homes.items()
    }
    body, needs = builder.needs_of(lambda: one_turn(replace(site, homes=homes)))
    lanes = -(-needs.gradient // lane)
    strides = {ANCILLAS: needs.peak - builder.lent, GRADIENT: lanes * lane}
    later_turns = counter.high - counter.low
    peak = needs.peak + strides[ANCILLAS] * later_turns
    builder.provide(Needs(peak, needs.gradient + strides[GRADIENT] * later_turns))
    turn = Expr.of(counter) - counter.low
    if not fits_int64(turn * max(strides.values())):
        # As one term it is not multiplied out, so the Q# subtracts first and cannot overflow.
        turn = absolute(turn)

    def move(register: str, position: Index) -> Qubit:
        if register == held:
            return Qubit(ANCILLAS, position)
        return Qubit(register, index_of(turn * strides.get(register, 0) + position))

    return moved(body, move)
