"""A choice adds the way that its goal prefers, and borrows only what that way needs."""

import pytest

from pbtc.circuit.gates import G, Qubit
from pbtc.circuit.instructions import ANCILLAS, GRADIENT
from pbtc.lower.building.builder import Builder
from pbtc.lower.building.choice import Choice
from pbtc.style import style_of

A, B, C = (Qubit("q", position) for position in range(3))

# Each way's gates, ancillas and gradient qubits.
WAYS = {
    "few two-qubit gates": ([(G.CCNOT, A, B, C)], 2, 3),
    "no Toffoli gate": ([(G.SWAP, A, B), (G.SWAP, B, C), (G.SWAP, A, B)], 5, 0),
    "no ancillas": ([(G.CCNOT, A, B, C), (G.CCNOT, C, B, A)], 0, 1),
}


@pytest.mark.parametrize(
    ("goal", "best"),
    [("gates", "few two-qubit gates"), ("toffoli", "no Toffoli gate"), ("qubits", "no ancillas")],
)
@pytest.mark.parametrize("order", [list, reversed])
def test_only_the_best_candidate_leaves_a_trace(goal, best, order):
    builder = Builder(style_of(goal))
    builder.fresh(1)
    choice = Choice(builder)
    for label, way in order(WAYS.items()):

        def build(way=way):
            with builder.scope():
                builder.fresh(way[1])
                builder.gradient(way[2])
                for gate in way[0]:
                    builder.gate(*gate)

        choice.consider(build, label)
    assert builder.body == []
    choice.take_best()
    made = builder.finish("f", {"q": 3})
    gates, ancillas, gradient = WAYS[best]
    assert choice.label == best
    assert [(gate.kind, *gate.qubits) for gate in made.body] == gates
    assert (made.registers[ANCILLAS], made.registers.get(GRADIENT, 0)) == (1 + ancillas, gradient)
