"""Runs a loop's iterations in parallel, each with its own ancillas and its own phase gradient."""

from collections.abc import Callable
from dataclasses import replace

from pbtc.algebra.evaluate import fits_int64
from pbtc.algebra.expr import Expr, Var
from pbtc.algebra.operators import absolute
from pbtc.circuit.gates import Index, Qubit, index_of
from pbtc.circuit.instructions import ANCILLAS, GRADIENT, Block, moved
from pbtc.lower.building.bits import qubit_of, relocated
from pbtc.lower.building.builder import Footprint
from pbtc.lower.building.site import Site


def parallel_body(site: Site, counter: Var, iteration: Callable[[Site], Block]) -> Block:
    """A parallel loop's body, with separate ancillas and phase gradient for each iteration."""
    builder = site.builder
    # Ancillas that were allocated before the loop must not move, so they get a temporary name.
    held = f"{ANCILLAS} before {counter.key}"
    homes = {
        register: (held if name == ANCILLAS else name, base)
        for register, (name, base) in site.homes.items()
    }
    control = site.control
    if not isinstance(control, bool) and qubit_of(control).register == ANCILLAS:
        control = relocated(control, Qubit(held, qubit_of(control).position))
    own = replace(site.alone(), homes=homes, control=control)
    body, needs = builder.needs_of(lambda: iteration(own))
    # Asking the error budget for a width would tie a circuit with no angles to that budget.
    lane = site.budget.lane if needs.gradient else 1
    strides = {ANCILLAS: needs.peak - builder.lent, GRADIENT: -(-needs.gradient // lane) * lane}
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
