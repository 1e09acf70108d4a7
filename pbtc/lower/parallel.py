"""The turns of a parallel loop, each on its own scratch and its own phase gradient."""

from collections.abc import Callable
from dataclasses import replace

from pbtc.algebra.evaluate import fits_int64
from pbtc.algebra.expr import Expr, Var
from pbtc.algebra.operators import absolute
from pbtc.circuit.gates import Index, Qubit, index_of
from pbtc.circuit.instructions import GRADIENT, SCRATCH, Block, moved
from pbtc.lower.site import Site


def side_by_side(site: Site, counter: Var, one_turn: Callable[[Site], Block]) -> Block:
    """The loop's body, with all that `one_turn` borrows moved along by the counter."""
    builder, lane = site.builder, site.budget.lane
    # Scratch that was lent before the loop must stay put, so for now it goes by another name.
    held = f"{SCRATCH} before {counter.key}"
    homes = {
        register: (held if name == SCRATCH else name, base)
        for register, (name, base) in site.homes.items()
    }
    peak, gradient = builder.peak, builder.gradient
    builder.peak, builder.gradient = builder.top, 0
    body = one_turn(replace(site, homes=homes))
    lanes = -(-builder.gradient // lane)
    strides = {SCRATCH: builder.peak - builder.top, GRADIENT: lanes * lane}
    later_turns = counter.high - counter.low
    builder.peak = max(peak, builder.peak + strides[SCRATCH] * later_turns)
    builder.gradient = max(gradient, builder.gradient + strides[GRADIENT] * later_turns)
    turn = Expr.of(counter) - counter.low
    if not fits_int64(turn * max(strides.values())):
        # As one term it is not multiplied out, so the Q# subtracts first and cannot overflow.
        turn = absolute(turn)

    def move(register: str, position: Index) -> Qubit:
        if register == held:
            return Qubit(SCRATCH, position)
        return Qubit(register, index_of(turn * strides.get(register, 0) + position))

    return moved(body, move)
