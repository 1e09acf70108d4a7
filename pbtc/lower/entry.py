"""Top-level circuits: a lowered operation, wrapped to prepare and unprepare its phase gradient."""

from collections.abc import Sequence
from dataclasses import replace

from pbtc.algebra.expr import Expr, Var
from pbtc.circuit.gadgets import PrepareGradient
from pbtc.circuit.gates import G, Gate, Qubit
from pbtc.circuit.instructions import (
    ANCILLAS,
    GRADIENT,
    Block,
    Call,
    Loop,
    Operation,
    Slice,
    Wires,
    reachable,
)
from pbtc.circuit.passes.validate import validate
from pbtc.lower.building.budget import ErrorBudget
from pbtc.lower.building.builder import LoweringCache
from pbtc.lower.statements import Lowering
from pbtc.program import effects
from pbtc.program import statements as s
from pbtc.style import Style

GRADIENT_ORIGIN = "phase gradient"
_GRADIENT_DOC = "Takes `gradient` from zero to the state that an angle is added into."
_WHOLE_DOC = "Calls one operation, with any `gradient` and `ancillas` at zero before and after."

# qdk refuses to release a qubit whose amplitude to be 1 is above 5e-6.
_RELEASABLE = 4e-6
# A phase gradient that is under this share of the cost, and serves more than a few angles, is kept
# without comparing against a lowering that has none.
_SLIGHT_SHARE = 0.015
_FEW_ANGLES = 16
_MOST_COMPARED = 20_000  # The gates up to which a style's rivals are lowered too.


class Entries:
    """Lowers top-level operations that run in one circuit, and so share one error budget."""

    def __init__(
        self, sources: Sequence[s.Operation], style: Style, error: float, cache: LoweringCache
    ) -> None:
        self._lowering = Lowering(style, ErrorBudget.of(error, sources), cache)
        self._resources, self._validated = cache.resources, cache.validated

    def of(self, source: s.Operation, controlled: bool = False, measured: Wires = ()) -> Operation:
        """Lowers an operation to a circuit whose ancillas and phase gradient start and end at 0.

        Any `measured` qubits give its one loop counter, whose lowest value must cost the most.
        """
        return self._whole(source, self._lowering.operation(source, controlled), measured)

    def cheapest(
        self, source: s.Operation, controlled: bool = False, measured: Wires = ()
    ) -> Operation:
        """Lowers an operation, with a phase gradient only if it saves more than it costs."""

        def lowered(lowering: Lowering) -> Operation:
            return self._whole(source, lowering.operation(source, controlled), measured)

        whole, own = self.of(source, controlled, measured), self._lowering
        if own.style.rivals and self._resources.of(whole).total.gates <= _MOST_COMPARED:
            rivals = (Lowering(style, own.budget, own.cache) for style in own.style.rivals)
            return min([whole, *map(lowered, rivals)], key=own.cache.depths.of)
        if GRADIENT not in whole.registers:
            return whole
        tally = self._resources.of(whole)
        is_slight = tally.parts[GRADIENT_ORIGIN].cost < _SLIGHT_SHARE * tally.total.cost
        if is_slight and tally.total.error > _FEW_ANGLES * self._lowering.budget.per_angle:
            return whole
        bare = lowered(own.without_gradient())
        return bare if self._resources.of(bare).total.cost <= tally.total.cost else whole

    def _whole(self, source: s.Operation, inner: Operation, measured: Wires) -> Operation:
        for operation in reachable([inner], self._validated):
            validate(operation)
            self._validated.add(operation)
        registers = tuple(
            (Slice(name, 0, size),) if size else () for name, size in inner.registers.items()
        )
        values = tuple(Expr(counter.low) for counter in inner.counters)
        whole = Operation(
            f"whole_{inner.name}",
            inner.registers,
            (Call(inner, registers, values, measured=measured),),
            doc=_WHOLE_DOC,
            origin=inner.origin,
            wrapped=inner,
        )
        body: Block = whole.body
        if size := inner.registers.get(GRADIENT):
            gadget = Call(PrepareGradient(self._lowering.budget.lane, size), registers[-1:])
            prepare = Operation(
                "phase_gradient", {GRADIENT: size}, (gadget,), (), _GRADIENT_DOC, GRADIENT_ORIGIN
            )
            call = Call(prepare, registers[-1:])
            body = (call, *body, replace(call, adjoint=True))
        # Rounded angles can leave a little amplitude on the ancillas, which must then be reset.
        may_leak = not effects.is_clean_on_any_input(source.body)
        if may_leak and self._resources.of(whole).total.error > _RELEASABLE:
            borrowed = (name for name in (ANCILLAS, GRADIENT) if name in inner.registers)
            resets = tuple(_resets(name, inner.registers[name]) for name in borrowed)
            body = (*resets, *body, *resets)
        return inner if len(body) == 1 and not measured else replace(whole, body=body)


def _resets(register: str, size: int) -> Loop:
    position = Var("i", 0, size - 1)
    reset = Gate(G.DISCARD, (Qubit(register, Expr.of(position)),))
    return Loop(position, Expr(0), Expr(size - 1), (reset,), parallel=True)
