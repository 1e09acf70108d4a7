"""Multiplexed rotations whose angles the Q# computes, so loop counters stay out of the address."""

from dataclasses import dataclass

import numpy as np

from pbtc.algebra.angle import Angle, leaves_of
from pbtc.algebra.expr import Cell, Expr, Var
from pbtc.algebra.knowledge import Impossible, Knowledge
from pbtc.algebra.points import all_points, count_of
from pbtc.circuit.gadgets import FormulaMultiplexer
from pbtc.circuit.gates import Qubit
from pbtc.circuit.table import AngleList, for_qsharp
from pbtc.lower.arithmetic import addresses
from pbtc.lower.arithmetic.values import Evaluator
from pbtc.lower.building.bits import Not, qubit_of
from pbtc.lower.building.site import Site

MOST_VALUES = 1 << 17
# Counting the gates takes an array with an entry for every address, reachable or not.
_MOST_BITS = 20


@dataclass(frozen=True)
class FormulaAngles:
    """A multiplexed rotation's angle, as a formula of its address that the Q# will evaluate."""

    fields: list[addresses.Field]
    angle: AngleList
    rows: int

    @staticmethod
    def of(site: Site, angle: Angle, most_values: int) -> "FormulaAngles | None":
        """The multiplexer for `angle`; None if it has too many values, or Q# cannot compute it."""
        cells = [leaf for leaf in leaves_of(angle) if isinstance(leaf, Cell)]
        fields = addresses.fields_of(site.known, cells)
        if (width := addresses.width_of_all(fields)) > _MOST_BITS:
            return None
        try:
            points = all_points(_in_any_iteration(site.known), cells, most_values)
        except Impossible:
            return None
        if points is None or not count_of(points):
            return None
        row = Var("row", 0, (1 << width) - 1)
        by_row = for_qsharp(angle, addresses.decoded(fields, Expr.of(row)), site.known)
        if by_row is None:
            return None
        rows = np.sort(addresses.addresses_of(fields, points))
        breaks = np.flatnonzero(np.diff(rows) > 1)
        runs = np.sort(np.concatenate([rows[:1], rows[breaks], rows[breaks + 1], rows[-1:]]))
        return FormulaAngles(
            fields, AngleList("turns", row, by_row, tuple(runs.tolist())), len(rows)
        )

    def rotate(self, site: Site, target: Qubit) -> None:
        builder, control = site.builder, site.control
        if control is False:
            return
        controls = [] if control is True else [qubit_of(control)]
        active = None if control is True else not isinstance(control, Not)
        gadget = FormulaMultiplexer(self.angle, active)

        def wires() -> list[Qubit]:
            return builder.plain([*controls, *Evaluator(site).address(self.fields)])

        with builder.computed(wires) as qubits:
            builder.apply(gadget, controls, qubits[len(controls) :], [target])


def _in_any_iteration(known: Knowledge) -> Knowledge:
    """The known facts, plus bounds on registers that hold in every iteration of the loops."""
    for form, (low, high) in list(known.bounds.items()):
        counted = Expr(0, tuple(term for term in form.terms if Expr.of(term[0]).is_classical))
        if counted.terms and not form.is_classical:
            least, most = known.interval(counted)
            known = known.bounded(form - counted, low - most, high - least)
    return known
