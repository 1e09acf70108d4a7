"""A protocol's figures over noisy pairs: by a closed form where there is one, or dense matrices."""

from functools import cached_property

from pbtc import limits
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.noise.pairs import PairNoise
from pbtc.protocol.declaration import Declaration
from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.theory import operators
from pbtc.theory.dimensions import Floats
from pbtc.theory.merit import Merit
from pbtc.theory.noisy_pairs import dense_figures, followed_by_channel


def without_closed_form(declaration: Declaration, noise: PairNoise) -> str | None:
    """What keeps this noise from being a channel on one teleported qudit, or None if nothing."""
    if not noise.rate:
        return None
    if declaration.teleported > 1:
        return f"noisy pairs with several {'rounds' if declaration.rounds > 1 else 'inputs'}"
    if noise.on_alice and not noise.channel.cancels:
        return f"{noise.name} on Alice's ports"
    if noise.on_alice and not declaration.has_epr_pairs:
        return "noise on Alice's ports of a resource other than `epr`"
    return None


def most_dense_ports(declaration: Declaration) -> int:
    """The most ports whose matrices fit the limit, for this dimension and these inputs."""
    qudits = 0
    while declaration.dimension ** (qudits + 1) <= limits.DENSE_LEVELS:
        qudits += 1
    return qudits - declaration.teleported


class NoisyPairs:
    """A protocol's figures under any noise on its pairs. What the noise leaves alone is cached."""

    def __init__(self, eigenvalues: Eigenvalues) -> None:
        self._eigenvalues, self._declaration = eigenvalues, eigenvalues.declaration

    def figures(self, noise: PairNoise) -> Merit:
        declaration = self._declaration
        n, d = declaration.ports, declaration.dimension
        if not (case := without_closed_form(declaration, noise)):
            return followed_by_channel(self._eigenvalues.figures, d, noise.pair_fidelity(d))
        if n > most_dense_ports(declaration):
            raise _no_theory(declaration, case)
        kraus = noise.kraus(d).matrices
        sides = (kraus if is_noisy else None for is_noisy in (noise.on_alice, noise.on_bob))
        return dense_figures(n, d, declaration.teleported, self._effect, self._resource, *sides)

    @cached_property
    def _resource(self) -> Floats:
        n, d = self._declaration.ports, self._declaration.dimension
        return operators.resource_operator(n, d, self._eigenvalues.weights())

    @cached_property
    def _effect(self) -> Floats:
        own, declaration = self._eigenvalues, self._declaration
        n, d, constants = declaration.ports, declaration.dimension, own.checked_constants()
        if declaration.rounds > 1:
            return operators.recycled_effect(n, d, declaration.rounds, *own.acceptances)
        if constants:
            return operators.joint_effect(n, d, declaration.inputs, *constants)
        return operators.effect(n, d, *own.acceptances)


def _no_theory(declaration: Declaration, case: str) -> PbtError:
    most = most_dense_ports(declaration)
    reach = f"reach {most} ports here" if most >= declaration.teleported else "are too large here"
    message = (
        f"pbtc has no closed form for {case}, and dense matrices of at most "
        f"{limits.DENSE_LEVELS:,} rows {reach}; `ports` is {declaration.ports:,}"
    )
    hint = (
        "`pbtc run` simulates the circuit under any `--pair-noise`, but no more than about 8 "
        "ports; at any size, `theory` takes one input with noise on Bob's side, or Pauli noise on "
        "EPR pairs"
    )
    return error(Code.LIMIT, message, help=hint)
